"""Adds each report to a WebEOC board as a new record."""

from collections.abc import Mapping
from typing import Any

from adapters.contract import LoginRejectedError, SourceError
from adapters.webeoc.settings import BoardWriterSettings
from adapters.webeoc.writer import BoardWriter
from connector.channels.contract import Channel, DeliveryError, Parcel
from connector.channels.settings import timeout_setting
from mappings.maps.board import to_board


def _failure(error: SourceError) -> DeliveryError:
    cause = "webeoc_login" if isinstance(error, LoginRejectedError) else "webeoc"
    return DeliveryError(str(error), cause=cause, permanent=not error.passing, retry_after=error.retry_after)


class WebeocSettings(BoardWriterSettings):
    timeout_seconds = timeout_setting(15)  # for each call; a delivery may have to log in first


class WebeocChannel(Channel):
    settings = WebeocSettings

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self._board = settings["board"]
        self._writer = BoardWriter(settings)

    def send(self, parcel: Parcel) -> str:
        if parcel.form is None:
            raise DeliveryError("a WebEOC board takes reports, not alerts", cause="webeoc", permanent=True)
        try:
            dataid = self._writer.add(to_board(parcel.form))
        except SourceError as error:
            raise _failure(error) from None
        return f"added to the board {self._board}" + (f" as record {dataid}" if dataid else "")

    def check(self) -> str:
        try:
            return self._writer.check()
        except SourceError as error:
            raise _failure(error) from None

    def close(self) -> None:
        self._writer.close()
