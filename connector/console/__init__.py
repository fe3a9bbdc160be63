"""The console: server-rendered pages over the same services as the API."""

__all__: list[str] = []
