"""The canonical 209 and everything that reads or writes it. No database, network, Flask or Celery."""

__all__: list[str] = []
