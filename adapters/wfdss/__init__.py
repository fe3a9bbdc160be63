"""WFDSS, which has no public interface: its incidents as IRWIN shows them, or a saved list."""

from collections.abc import Mapping
from typing import ClassVar

from adapters.arcgis import FireLayerAdapter

__all__ = ["WfdssAdapter"]


class WfdssAdapter(FireLayerAdapter):
    maps = ("wfdss",)
    any_of: ClassVar[Mapping[str, str]] = {
        "WFDSSDecisionStatus": "IN ('Pending Decision','Approved Decision')",
        "StrategicDecisionPublishDate": "IS NOT NULL",
        "CreatedBySystem": "IN ('wfdss','wfdssng')",
        "ModifiedBySystem": "IN ('wfdss','wfdssng')",
    }
