"""Why a request is refused, in words for the person who made it."""

from typing import Any, ClassVar


class RefusalError(Exception):
    status: ClassVar[int]

    def __init__(self, message: str, **details: Any) -> None:
        super().__init__(message)
        self.details = details


class UnauthorizedError(RefusalError):
    status = 401


class ForbiddenError(RefusalError):
    status = 403


class NotFoundError(RefusalError):
    status = 404


class ConflictError(RefusalError):
    status = 409


class StaleError(RefusalError):
    status = 412


class TooLargeError(RefusalError):
    status = 413


class InvalidError(RefusalError):
    status = 422


class TooManyRequestsError(RefusalError):
    status = 429
