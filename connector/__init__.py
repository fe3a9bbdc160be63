"""The application. Programs use it through its commands and HTTP API, and `connector.channels`."""

__all__: list[str] = []
