"""The TOML configuration, read and checked."""

__all__: list[str] = []
