"""How sources' records and people's edits become one set of values, each of which knows its origin."""

__all__: list[str] = []
