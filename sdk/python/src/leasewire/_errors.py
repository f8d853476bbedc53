from typing import Literal

ErrorCode = Literal[
    "canceled",
    "unknown",
    "invalid_argument",
    "deadline_exceeded",
    "not_found",
    "already_exists",
    "permission_denied",
    "resource_exhausted",
    "failed_precondition",
    "aborted",
    "out_of_range",
    "unimplemented",
    "internal",
    "unavailable",
    "data_loss",
    "unauthenticated",
]
"""The gRPC status codes, spelt as in the Connect protocol."""


class LeasewireError(Exception):
    """A call failed, or was refused before it was sent."""

    code: ErrorCode = "unknown"
    retry_after: float | None = None
    """If set, the broker did not carry out the call, and asks for a wait of this many seconds."""


class InvalidArgumentError(LeasewireError, ValueError):
    """A value is malformed or over its limit."""

    code: ErrorCode = "invalid_argument"


class NotFoundError(LeasewireError, LookupError):
    """There is no such job, queue, schedule or worker."""

    code: ErrorCode = "not_found"


class UnavailableError(LeasewireError, ConnectionError):
    """No broker could answer. The call may or may not have been carried out."""

    code: ErrorCode = "unavailable"


class DeadlineExceededError(LeasewireError, TimeoutError):
    """A call or a wait ran out of time."""

    code: ErrorCode = "deadline_exceeded"


_CLASSES = {each.code: each for each in (InvalidArgumentError, NotFoundError, UnavailableError, DeadlineExceededError)}


def error_of(code: ErrorCode, message: str) -> LeasewireError:
    error = _CLASSES.get(code, LeasewireError)(message)
    error.code = code
    return error
