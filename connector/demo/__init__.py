"""`ics209 demo`: the real service, driven over HTTP, on invented incidents."""

__all__: list[str] = []
