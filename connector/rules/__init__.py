"""Pure decisions about a report: verification, profiles, the reporting clock and routing."""

__all__: list[str] = []
