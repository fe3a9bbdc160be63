"""The database, which is the record of all work."""

__all__: list[str] = []
