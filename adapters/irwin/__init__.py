from adapters.files import FileAdapter

__all__ = ["IrwinAdapter"]


class IrwinAdapter(FileAdapter):
    maps = ("irwin",)
    drafts = "when_owed"
