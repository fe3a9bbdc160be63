"""Sockets with a limit on total time. An ordinary timeout starts again with every byte that drips in."""

import ipaddress
import socket
import ssl
import threading
import time
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from connector.channels.contract import DeliveryError

_deadline: ContextVar[float] = ContextVar("deadline", default=float("inf"))


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Covers all that is done inside it on sockets from `connect`. An inner limit can only shorten it."""
    token = _deadline.set(min(_deadline.get(), time.monotonic() + seconds))
    try:
        yield
    finally:
        _deadline.reset(token)


def _time_left() -> float:
    left = _deadline.get() - time.monotonic()
    if left <= 0:
        raise TimeoutError("timed out")
    return left


class _LimitedSocket(socket.socket):
    def recv_into(self, *args: Any, **kwargs: Any) -> int:
        self.settimeout(_time_left())
        return super().recv_into(*args, **kwargs)

    def sendall(self, *args: Any) -> None:
        self.settimeout(_time_left())
        super().sendall(*args)


class _LimitedTlsSocket(ssl.SSLSocket):
    def do_handshake(self, block: bool = False) -> None:
        self.settimeout(_time_left())
        super().do_handshake(block)

    def read(self, *args: Any, **kwargs: Any) -> bytes:
        self.settimeout(_time_left())
        return super().read(*args, **kwargs)

    def send(self, *args: Any, **kwargs: Any) -> int:
        self.settimeout(_time_left())
        return super().send(*args, **kwargs)


def tls_context(ca_file: Path | None) -> ssl.SSLContext:
    """Checks the certificate and the host name, against the system's authorities or else `ca_file`."""
    try:
        context = ssl.create_default_context(cafile=ca_file)
    except OSError as error:
        raise DeliveryError(
            f"ca_file {ca_file} is not a readable file of PEM certificates", cause="tls"
        ) from error
    context.sslsocket_class = _LimitedTlsSocket
    return context


def _look_up(host: str, port: int) -> list[Any]:
    """In a thread, since a look-up takes no timeout."""
    answer: Future[list[Any]] = Future()

    def ask() -> None:
        try:
            answer.set_result(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
        except (OSError, UnicodeError) as error:
            answer.set_exception(socket.gaierror(*error.args[:2]))

    threading.Thread(target=ask, name="dns", daemon=True).start()
    return answer.result(_time_left())


def connect(host: str, port: int) -> socket.socket:
    addresses = _look_up(host, port)
    failure = OSError("it has no address")
    for tried, (family, kind, protocol, _, address) in enumerate(addresses):
        connection = None
        try:
            connection = _LimitedSocket(family, kind, protocol)
            # A dead first address must leave time for the others.
            connection.settimeout(_time_left() / min(2, len(addresses) - tried))
            connection.connect(address)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return connection
        except OSError as error:
            failure = error
            if connection:
                connection.close()
    raise failure


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def unreachable(where: str, error: Exception, seconds: float) -> DeliveryError:
    """None of these is permanent: even a bad certificate is usually renewed within hours."""
    # smtplib hides a timeout behind "connection unexpectedly closed".
    if isinstance(error, TimeoutError) or isinstance(error.__context__, TimeoutError):
        return DeliveryError(f"{where} did not answer within {seconds:g} seconds", cause="timeout")
    if isinstance(error, socket.gaierror):
        return DeliveryError(f"the name of {where} could not be looked up", cause="dns")
    if isinstance(error, ssl.SSLCertVerificationError):
        return DeliveryError(
            f"the certificate of {where} is not trusted ({error.verify_message}); "
            "set ca_file if it comes from a private authority",
            cause="tls",
        )
    if isinstance(error, ssl.SSLError):
        return DeliveryError(f"TLS with {where} failed ({error.reason or 'closed early'})", cause="tls")
    # Only the system's own wording: other exceptions quote what the far end sent.
    detail = getattr(error, "strerror", None) or "it closed early or did not keep to the protocol"
    return DeliveryError(f"the connection to {where} failed: {detail}", cause="connection")


def excerpt(reply: bytes | str, secrets: Iterable[str] = ()) -> str:
    """The start of a reply on one line, without any of our secrets that the far end echoed."""
    text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    for secret in sorted(filter(None, secrets), key=len, reverse=True):
        text = text.replace(secret, "[hidden]")
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text[:400]).split())[:200]
