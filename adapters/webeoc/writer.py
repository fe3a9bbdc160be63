"""Adds records to a board."""

from collections.abc import Mapping
from typing import Any

from adapters.contract import SourceError
from adapters.webeoc.settings import BoardWriterSettings


class BoardWriter:
    """Contacts nothing until it is used. Its methods raise `SourceError`."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        from adapters.webeoc.api import board_api

        self._api = board_api(BoardWriterSettings().load(settings, unknown="exclude"))
        self._incident: str | None = settings.get("incident")

    def add(self, fields: Mapping[str, str]) -> str:
        """Returns the new record's dataid, or an empty text if the server does not say."""
        answer = self._api.save(self._incident, fields)
        if answer == "0" or (answer.startswith("-") and answer[1:].isdigit()):
            raise SourceError(f"WebEOC answered {answer[:20]} instead of a dataid; check input_view")
        return answer if answer.isdigit() else ""

    def check(self) -> str:
        self._api.rejection = None
        self._api.check_login(self._incident)
        return "logged in; the board and input view can be tried only by adding a record"

    def close(self) -> None:
        self._api.close()
