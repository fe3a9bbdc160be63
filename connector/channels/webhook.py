"""POSTs a parcel, signed per Standard Webhooks."""

import base64
import re
from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

import orjson
import requests
from marshmallow import ValidationError, fields, validate

from adapters.network.errors import NetworkError, safe_excerpt
from adapters.network.options import NO_PROXY, ConnectionOptions, ConnectionSchema
from adapters.network.proxies import host_and_port
from adapters.network.sockets import time_limit
from adapters.network.transport import LIBRARY_ERRORS, USER_AGENT, Transport
from adapters.retrying import is_retryable, retry_after
from connector.channels.contract import Channel, DeliveryError, Parcel
from connector.channels.errors import as_delivery_errors
from connector.channels.receipts import OffersReceipts, ReceiptAnswerSchema
from connector.channels.settings import at_least_one, timeout_setting
from connector.channels.signing import Signer, validate_secret

_MAX_REPLY_BYTES = 16_384
_REPLY_SECONDS = 2.0  # for the body, once the status has told the outcome
_GONE = 410
_MAX_ANSWER_BYTES = 4_000_000
_OFFER = re.compile(rb'"offers_receipts"\s*:\s*true')


def _check_url(url: str) -> None:
    try:
        parts = urlsplit(url)
        usable = (
            parts.scheme in ("http", "https") and parts.port != 0 and (parts.hostname or "").encode("idna")
        )
    except ValueError:
        usable = False
    if not usable or re.search(r"[\x00-\x20\x7f]", url):
        raise ValidationError("Must be an https:// or http:// address, without spaces.")


class WebhookSettings(ConnectionSchema):
    url = fields.String(required=True, validate=_check_url)
    secret = at_least_one(validate_secret)
    token = fields.String(
        load_default=None, validate=validate.Regexp(r"[!-~]+\Z", error="Must be ASCII, without spaces.")
    )
    timeout_seconds = timeout_setting(15)


def _basic_credentials(url: SplitResult) -> str:
    pair = f"{unquote(url.username or '')}:{unquote(url.password or '')}"
    return f"Basic {base64.b64encode(pair.encode()).decode()}"


class WebhookChannel(Channel):
    """It uses the transport without a session, so it keeps no cookies and follows no redirect."""

    settings = WebhookSettings
    destination_keys = ("url",)

    def __init__(self, settings: Mapping[str, Any]) -> None:
        url = urlsplit(settings["url"])
        self._peer = host_and_port(settings["url"])
        self._url = url._replace(netloc=self._peer).geturl()
        self._seconds: float = settings["timeout_seconds"]
        # A report goes through a proxy only if the configuration says so.
        options = ConnectionOptions.from_settings(settings, proxy=NO_PROXY)
        self._transport = Transport(options, always_tunnel=True)
        self._is_connected = False
        self._signer = Signer(settings["secret"])
        self._headers = {"User-Agent": USER_AGENT}
        if settings["token"]:
            self._headers["Authorization"] = f"Bearer {settings['token']}"
        elif url.username:
            self._headers["Authorization"] = _basic_credentials(url)
        self._secrets = [
            *(secret.removeprefix("whsec_") for secret in settings["secret"]),
            *(url.query, url.password or "", unquote(url.password or "")),
            *(part for part in url.path.split("/") if len(part) >= 16),
            *(value for _, value in parse_qsl(url.query) if len(value) >= 4),
            self._headers.get("Authorization", "").partition(" ")[2],
        ]

    def send(self, parcel: Parcel) -> str:
        outcome, reply = self._exchange(self._url, parcel.id, parcel.body, parcel.media_type)
        return OffersReceipts(outcome) if _OFFER.search(reply) else outcome

    def ask_for_receipts(
        self, question_id: str, delivery_ids: Sequence[str], declined: Sequence[dict[str, Any]] = ()
    ) -> dict[str, Any]:
        """Ask the receiver what became of these deliveries. Return its answer, or raise `DeliveryError`."""
        url = urlsplit(self._url)
        address = url._replace(path=f"{url.path.rstrip('/')}/receipts").geturl()
        body = orjson.dumps({"delivery_ids": delivery_ids} | ({"declined": declined} if declined else {}))
        _, reply = self._exchange(address, question_id, body, "application/json", _MAX_ANSWER_BYTES)
        try:
            answer: dict[str, Any] = ReceiptAnswerSchema().load(orjson.loads(reply))
        except (ValueError, ValidationError):
            raise DeliveryError(f"{self._peer} did not answer with receipts", cause="unreadable") from None
        return answer

    def _exchange(
        self, url: str, message_id: str, body: bytes, media_type: str, most: int = _MAX_REPLY_BYTES
    ) -> tuple[str, bytes]:
        """Post a signed body, and return the outcome in words and the reply. Raise unless it succeeded."""
        headers = self._headers | self._signer.headers(message_id, body)
        request = requests.PreparedRequest()
        request.prepare("POST", url, headers | {"Content-Type": media_type}, data=body)
        with as_delivery_errors(), time_limit(self._seconds):
            response = self._post(request)
            reply = self._read_reply(response, most)
        status, excerpt = response.status_code, safe_excerpt(reply, self._secrets)
        outcome = f"HTTP {status}" + (f": {excerpt}" if excerpt else "")
        if 200 <= status < 300:
            return outcome, reply
        if 300 <= status < 400:
            outcome = f"HTTP {status}, a redirect, which is not followed; configure the final address"
        raise DeliveryError(
            f"{self._peer} answered {outcome}",
            cause=f"http_{status}",
            permanent=status == _GONE,
            refused=status != _GONE and not is_retryable(status),
            retry_after=retry_after(response.headers.get("Retry-After")),
        )

    def check(self) -> str:
        with as_delivery_errors():
            self._transport.check_connection(self._url)
        privacy = "with a trusted certificate" if self._url.startswith("https:") else "without encryption"
        return f"connected to {self._peer} {privacy}; the secret is only tested by a delivery"

    def close(self) -> None:
        self._transport.close()
        self._is_connected = False

    def _post(self, request: requests.PreparedRequest) -> requests.Response:
        """Send the request. If the recipient has just closed the idle connection, send it on a new one."""
        if self._is_connected:
            try:
                response = self._transport.send(request, stream=True)
                if response.status_code != 408:
                    return response
                response.close()
            except NetworkError as error:
                if error.cause not in ("connection", "tls"):
                    self.close()
                    raise
            self.close()
        return self._transport.send(request, stream=True)

    def _read_reply(self, response: requests.Response, most: int) -> bytes:
        """Read the start of the body. The status has decided the outcome, so a failure is ignored."""
        try:
            with time_limit(_REPLY_SECONDS):
                reply: bytes = response.raw.read(most)
            self._is_connected = response.raw.isclosed() and response.headers.get("Connection") != "close"
        except LIBRARY_ERRORS:
            reply, self._is_connected = b"", False
        response.close()
        return reply
