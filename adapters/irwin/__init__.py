"""IRWIN and its public copy, WFIGS."""

from adapters.arcgis import FireLayerAdapter

__all__ = ["IrwinAdapter"]


class IrwinAdapter(FireLayerAdapter):
    maps = ("irwin",)
