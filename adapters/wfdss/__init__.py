from adapters.files import FileAdapter

__all__ = ["WfdssAdapter"]


class WfdssAdapter(FileAdapter):
    maps = ("wfdss",)
    drafts = "when_owed"
