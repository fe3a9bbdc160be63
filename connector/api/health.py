"""What a supervisor or load balancer asks."""

from flask import Blueprint, Response

from connector.api.context import answer

routes = Blueprint("health", __name__)


@routes.get("/healthz")
def healthz() -> Response:
    return answer({"status": "ok"})
