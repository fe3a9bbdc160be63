"""Offline geography: time zones, grid references, states and counties."""

__all__: list[str] = []
