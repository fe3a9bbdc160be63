"""WebEOC boards, pushed, saved or polled."""

from collections.abc import Mapping
from typing import Any

from adapters.contract import Client
from adapters.files import FileAdapter
from adapters.webeoc.settings import BoardSettings

__all__ = ["WebeocAdapter"]


class WebeocAdapter(FileAdapter):
    maps = ("webeoc", "ics209", "ics209-2009", "ics209-34", "ics209-plus")
    settings = BoardSettings

    def client(self, settings: Mapping[str, Any], time_zone: str | None) -> Client | None:
        if not settings.get("url"):
            return None
        from adapters.webeoc.poller import BoardPoller

        return BoardPoller(self.settings().load(settings, unknown="exclude"), time_zone)
