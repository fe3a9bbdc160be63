"""The canonical form, bare or in another instance's envelope, and the form's other editions."""

from adapters.files import FileAdapter

__all__ = ["Ics209Adapter"]


class Ics209Adapter(FileAdapter):
    maps = ("ics209", "ics209-2009", "ics209-34", "ics209-plus")
