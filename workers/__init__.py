"""The Celery application and its tasks, and the processes that run them."""

__all__: list[str] = []
