"""What a view needs of the request and the application."""

from collections.abc import Callable, Mapping
from typing import Any, cast
from urllib.parse import urlencode

import orjson
from flask import Response, current_app, g, request
from flask_smorest import Blueprint as SmorestBlueprint
from marshmallow import RAISE
from webargs.flaskparser import FlaskParser
from werkzeug.exceptions import BadRequest

from connector.services.access import Principal
from connector.services.errors import InvalidError, TooLargeError
from connector.services.pages import Page
from connector.services.service import Service
from mappings.formats import Document

PREFIX = "/api/v1"

_Decorates = Callable[..., Callable[[Callable[..., Response]], Callable[..., Response]]]


def service() -> Service:
    return cast(Service, current_app.extensions["ics209"])


def principal() -> Principal:
    return cast(Principal, g.principal)


def request_body() -> bytes:
    limit = service().settings.limits.request_bytes
    # One more, because a chunked body is cut off at the maximum without a word.
    request.max_content_length = limit + 1
    if (request.content_length or 0) > limit or len(body := request.get_data()) > limit:
        raise TooLargeError(f"This is over the limit of {limit:,} bytes (limits.request_bytes).")
    return body


def json_body() -> dict[str, Any]:
    """Whatever its content type says, since curl's default is a form. No body is an empty object."""
    try:
        document = orjson.loads(request_body().removeprefix(b"\xef\xbb\xbf").strip() or b"{}")
    except orjson.JSONDecodeError as error:
        if "depth" not in error.msg:
            raise BadRequest(f"The body is not valid JSON: {error}") from None
        raise _too_deep() from None
    if not isinstance(document, dict):
        raise InvalidError("The body must be a JSON object.")
    level: list[Any] = [document]
    for _ in range(service().settings.limits.nesting_depth):
        members = (member for item in level for member in (item.values() if isinstance(item, dict) else item))
        level = [member for member in members if isinstance(member, dict | list)]
    if level:
        raise _too_deep()
    return document


def _too_deep() -> InvalidError:
    return InvalidError(
        f"The body nests deeper than {service().settings.limits.nesting_depth} (limits.nesting_depth)."
    )


class _Parser(FlaskParser):
    # A mistyped filter would otherwise return everything.
    DEFAULT_UNKNOWN_BY_LOCATION = FlaskParser.DEFAULT_UNKNOWN_BY_LOCATION | {"query": RAISE}

    def load_json(self, req: Any, schema: Any) -> Any:
        return json_body()


class Blueprint(SmorestBlueprint):  # type: ignore[misc]
    ARGUMENTS_PARSER = _Parser()

    # The library's decorators, which it leaves untyped.
    route: _Decorates
    arguments: _Decorates
    response: _Decorates
    alt_response: _Decorates
    doc: _Decorates

    def __init__(self, name: str, description: str) -> None:
        super().__init__(name, __name__, url_prefix=PREFIX, description=description)


def answer(document: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    """The services' views are already JSON values, so the response schemas only document them."""
    return Response(orjson.dumps(document), status, headers, mimetype="application/json")


def answer_page(page: Page) -> Response:
    following = (
        page.after and f"{request.base_url}?{urlencode({**request.args.to_dict(), 'after': page.after})}"
    )
    return answer({"items": page.items, "next": following})


def answer_document(document: Document) -> Response:
    response = Response(document.body, content_type=document.media_type)
    response.headers.set("Content-Disposition", "attachment", filename=document.filename)
    return response
