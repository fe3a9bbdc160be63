"""The address that a source pushes its records to."""

import orjson
from flask import Response, request
from marshmallow import Schema, ValidationError, fields

from connector.api.auth import count_request, key_holder, token_holder
from connector.api.blueprint import Blueprint
from connector.api.schemas import AcceptedSchema
from connector.channels.receipts import (
    MAX_DELIVERIES_PER_QUESTION,
    ReceiptAnswerSchema,
    ReceiptQuestionSchema,
)
from connector.config.settings import SourceSettings
from connector.services.errors import InvalidError, UnauthorizedError
from connector.services.ingest import push_signatures, pushes
from connector.services.ingest.give_receipts import give_receipts, take_declines
from connector.services.permissions import Principal
from connector.web.request_body import request_body
from connector.web.request_state import current_context
from connector.web.responses import json_response

routes = Blueprint("webhooks", "Pushing records in")

_SIGNATURE_HEADERS = ("webhook-id", "webhook-timestamp", "webhook-signature")
_ANY_BODY = {
    "description": "One record as JSON, or the bytes of any file that the source reads, of any content type",
    "content": {
        "application/json": {"schema": {"type": "object"}},
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
    },
}
_KEY = {
    "name": "key",
    "in": "query",
    "description": "A `source` token, if the source has `key_in_url`",
    "schema": {"type": "string"},
}
_CRC_TOKEN = {"name": "crc_token", "in": "query", "description": "A challenge", "schema": {"type": "string"}}


class ChallengeAnswerSchema(Schema):
    response_token = fields.String()


@routes.route("/webhooks/<source>", methods=["POST"])
@routes.doc(
    requestBody=_ANY_BODY, parameters=[_KEY], security=[{"token": []}, {"basic": []}, {"signature": []}]
)
@routes.alt_response(202, schema=AcceptedSchema, success=True)
def push(source: str) -> Response:
    """Push one record or many

    Answers once the bytes are committed. A repeated `webhook-id` gets the same answer and does nothing more.
    """
    settings, body, sender = _authenticate_push(source)
    message_id = pushes.receive(
        current_context(),
        settings,
        body,
        media_type=request.content_type if body else None,
        webhook_id=request.headers.get("webhook-id"),
        sender=sender,
    )
    offer = {"offers_receipts": True} if request.headers.get("webhook-id") else {}
    return json_response({"message_id": message_id, **offer}, 202)


@routes.route("/webhooks/<source>/receipts", methods=["POST"])
@routes.doc(
    requestBody={"content": {"application/json": {"schema": ReceiptQuestionSchema}}},
    parameters=[_KEY],
    security=[{"token": []}, {"basic": []}, {"signature": []}],
)
@routes.alt_response(200, schema=ReceiptAnswerSchema, success=True)
def receipts(source: str) -> Response:
    """Ask what became of pushes

    Authenticate as for a push. The answer also holds the requests and reminders that wait for this source.
    """
    settings, body, sender = _authenticate_push(source)
    try:
        question = ReceiptQuestionSchema().load(orjson.loads(body))
    except (ValueError, ValidationError):
        raise InvalidError(
            f"The body must be JSON with `delivery_ids`, a list of up to {MAX_DELIVERIES_PER_QUESTION} ids."
        ) from None
    answered = take_declines(current_context(), settings, sender, question["declined"])
    return json_response(
        give_receipts(current_context(), settings, sender, [*question["delivery_ids"], *answered])
    )


@routes.route("/webhooks/<source>", methods=["GET"])
@routes.doc(parameters=[_CRC_TOKEN, _KEY])
@routes.alt_response(200, schema=ChallengeAnswerSchema, success=True)
def confirm_address(source: str) -> Response:
    """Confirm a webhook's address to its sender

    A source with `arcgis_signature_key` needs no token here, and answers ArcGIS's `crc_token` challenge.
    """
    configured = current_context().settings.sources.get(source)
    if not (configured and configured.arcgis_signature_key):
        pushes.permitted_source(current_context(), _sender(configured), source)
    elif challenge := request.args.get("crc_token"):
        return json_response(
            {"response_token": push_signatures.answer_arcgis_challenge(configured, challenge)}
        )
    return json_response({})


def allow_browsers(response: Response) -> Response:
    """Let a web form, such as Survey123's, push from its user's browser. The API takes no cookie."""
    configured = current_context().settings.sources.get((request.view_args or {}).get("source", ""))
    if configured and configured.key_in_url:
        response.headers["Access-Control-Allow-Origin"] = "*"
        response.headers["Access-Control-Allow-Headers"] = "Content-Type"
    return response


routes.after_request(allow_browsers)


def _authenticate_push(name: str) -> tuple[SourceSettings, bytes, Principal | None]:
    """Return the source, the body, and the holder of the token unless the push is signed."""
    context, headers = current_context(), request.headers
    configured = context.settings.sources.get(name)
    has_token = "Authorization" in headers or "key" in request.args
    if headers.get("webhook-signature") and ((configured and configured.secrets) or not has_token):
        signature, body = {key: headers.get(key, "") for key in _SIGNATURE_HEADERS}, request_body()
        source = push_signatures.verify_standard_signature(context.settings, name, body, signature)
        count_request(f"source:{name}")
        return source, body, None
    if configured and configured.arcgis_signature_key:
        header = headers.get("x-esriHook-Signature")
        if (
            signed := push_signatures.verify_arcgis_signature(configured, request_body(), header)
        ) is not None:
            count_request(f"source:{name}")
            return configured, signed, None
    sender = _sender(configured)
    return pushes.permitted_source(context, sender, name), request_body(), sender


def _sender(source: SourceSettings | None) -> Principal:
    if "Authorization" in request.headers or "key" not in request.args:
        return token_holder(basic=True)
    if not (source and source.key_in_url):
        raise UnauthorizedError(
            "A token may be given in the address only if the source has key_in_url = true."
        )
    return key_holder("source")
