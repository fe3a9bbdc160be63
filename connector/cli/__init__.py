"""The commands. Each module is imported only when its command runs, so that `--help` is instant."""

__all__: list[str] = []
