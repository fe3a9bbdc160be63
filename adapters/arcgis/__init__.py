"""ArcGIS feature services, which IRWIN and WFIGS are. The clients load only when a source is polled."""

from collections.abc import Mapping
from typing import Any, ClassVar

from adapters.arcgis.settings import FireLayerSettings
from adapters.contract import Client
from adapters.files import FileAdapter


class FireLayerAdapter(FileAdapter):
    """Reads the files of a layer of IRWIN incidents, and polls the layer itself."""

    drafts = "when_owed"
    settings = FireLayerSettings

    any_of: ClassVar[Mapping[str, str]] = {}
    """SQL conditions by field. A poll asks only for rows that meet one of those whose field the layer has."""

    def client(self, settings: Mapping[str, Any], time_zone: str | None) -> Client | None:
        if not settings.get("url"):
            return None
        from adapters.arcgis.poller import FirePoller

        return FirePoller(self.settings().load(settings, unknown="exclude"), self.any_of)
