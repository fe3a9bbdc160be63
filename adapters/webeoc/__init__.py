from adapters.files import FileAdapter

__all__ = ["WebeocAdapter"]


class WebeocAdapter(FileAdapter):
    maps = (
        "webeoc",
        "ics209",
        "ics209-2009",
        "ics209-34",
        "ics209-plus",
        *(f"ics20{n}" for n in range(1, 9)),
    )
