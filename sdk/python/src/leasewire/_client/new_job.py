from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, TypedDict, cast
from uuid import UUID

from google.protobuf.timestamp_pb2 import Timestamp
from typing_extensions import Unpack

from leasewire._checks import (
    Seconds,
    check_integer,
    check_list,
    check_string,
    check_string_map,
    to_duration,
    wrong_type,
)
from leasewire._client.enqueued import EnqueueBatchError, Enqueued, JobReference, id_of
from leasewire._client.ids import new_job_id
from leasewire._content import content_fields, to_content
from leasewire._errors import ErrorCode, InvalidArgumentError, LeasewireError, error_of
from leasewire.v1.broker_pb2 import EnqueueRequest, EnqueueResult
from leasewire.v1.job_pb2 import RetryPolicy


@dataclass(frozen=True, kw_only=True)
class Retry:
    """What is left out takes the queue's value. Each wait is 0.8 to 1.2 times the nominal one."""

    max_attempts: int | None = None
    """Attempts in all, the first included. Default: 5."""
    initial_backoff: Seconds | None = None
    """The wait after the first failure. Default: 1 second."""
    max_backoff: Seconds | None = None
    """No wait is longer. Default: 1 hour."""
    multiplier: float | None = None
    """Each wait is this many times the one before. Default: 2."""


class JobOptions(TypedDict, total=False):
    """The keyword arguments of `enqueue` and `NewJob`. `None` means the default."""

    queue: str | None
    """Created on first use. Default: "default"."""
    metadata: Mapping[str, str] | None
    priority: int | None
    """Higher first. Default: 0."""
    delay: Seconds | None
    """Start no sooner than this from now, by the database's clock. Not together with `run_at`."""
    run_at: datetime | None
    """Start no sooner than this. It must have a time zone."""
    retry: Retry | None
    lease_duration: Seconds | None
    """How soon the job runs again if its worker dies. At least 1 second. Default: the queue's, 30 seconds."""
    timeout: Seconds | None
    """Caps one attempt. 0 means no cap. Default: the queue's, no cap."""
    id: str | UUID | None
    """Default: a new UUIDv7."""
    idempotency_key: str | None
    """For 24 hours, a repeat in the same queue gives the first job's id."""
    unique_key: str | None
    """While the first job is unfinished, a repeat in the same queue gives its id."""
    webhook_url: str | None
    """Gets a signed POST when the job has succeeded, died or been cancelled."""
    trace_context: Mapping[str, str] | None
    """W3C `traceparent` and `tracestate`. Default: those of the span that the SDK makes, if the program traces."""
    group: str | None
    """Jobs of one group, such as a tenant's, share the queue's limit for a group."""
    ordering_key: str | None
    """Jobs with the same key run one at a time, in order."""
    depends_on: Iterable[JobReference] | None
    """The job starts once these have succeeded, and its handler gets their results."""


class NewJob:
    """A job for `enqueue_batch`, with the arguments of `enqueue`. They are checked and encoded at once."""

    __slots__ = ("_fields",)

    def __init__(self, type: str = "", payload: object = None, **options: Unpack[JobOptions]) -> None:
        fields = content_fields("payload", to_content("payload", payload))
        fields["type"] = check_string("type", type)
        for name, value in options.items():
            if name not in _ENCODERS:
                raise TypeError(f"unexpected keyword argument {name!r}")
            if value is not None:
                fields[name] = _ENCODERS[name](name, value)
        if "delay" in fields and "run_at" in fields:
            raise InvalidArgumentError("set delay or run_at, not both")
        self._fields = fields

    def __repr__(self) -> str:
        return f"<NewJob type={self._fields['type']!r} queue={self._fields.get('queue') or 'default'!r}>"


def to_request(job: NewJob) -> EnqueueRequest:
    """Every request gets an id here, so the broker knows a retried one."""
    request = EnqueueRequest(**job._fields)
    request.id = request.id or new_job_id()
    return request


def to_enqueued(job: NewJob, request: EnqueueRequest, result: EnqueueResult) -> Enqueued:
    if result.HasField("error"):
        raise error_of(cast(ErrorCode, result.error.code), result.error.message)
    # Nobody else has an id that was made here, so such a duplicate is this call's own first try.
    is_duplicate = result.duplicate and (bool(job._fields.get("id")) or result.id != request.id)
    return Enqueued(result.id, request.queue or "default", is_duplicate)


def to_all_enqueued(
    jobs: list[NewJob], requests: list[EnqueueRequest], results: Sequence[EnqueueResult]
) -> list[Enqueued]:
    answers: list[Enqueued | LeasewireError] = []
    for job, request, result in zip(jobs, requests, results, strict=True):
        try:
            answers.append(to_enqueued(job, request, result))
        except LeasewireError as error:
            answers.append(error)
    stored = [answer for answer in answers if isinstance(answer, Enqueued)]
    if len(stored) < len(answers):
        raise EnqueueBatchError(answers)
    return stored


def _to_timestamp(name: str, value: object) -> Timestamp:
    if not isinstance(value, datetime):
        raise wrong_type(name, "a datetime", value)
    if value.utcoffset() is None:
        raise InvalidArgumentError(f"{name} has no time zone; give it one, such as timezone.utc")
    timestamp = Timestamp()
    timestamp.FromDatetime(value)
    return timestamp


def _to_retry_policy(name: str, retry: object) -> RetryPolicy:
    if not isinstance(retry, Retry):
        raise wrong_type(name, "a Retry", retry)
    if not isinstance(retry.multiplier, int | float | None):
        raise wrong_type("retry.multiplier", "a number", retry.multiplier)
    policy = RetryPolicy(multiplier=retry.multiplier)
    if retry.max_attempts is not None:
        policy.max_attempts = check_integer("retry.max_attempts", retry.max_attempts, 1)
    if retry.initial_backoff is not None:
        policy.initial_backoff.CopyFrom(to_duration("retry.initial_backoff", retry.initial_backoff))
    if retry.max_backoff is not None:
        policy.max_backoff.CopyFrom(to_duration("retry.max_backoff", retry.max_backoff))
    return policy


def _to_ids(name: str, jobs: Iterable[object]) -> list[str]:
    return [id_of(f"{name}[{index}]", job) for index, job in enumerate(check_list(name, jobs))]


_ENCODERS: dict[str, Callable[[str, Any], object]] = {
    "queue": check_string,
    "metadata": check_string_map,
    "priority": check_integer,
    "delay": to_duration,
    "run_at": _to_timestamp,
    "retry": _to_retry_policy,
    "lease_duration": to_duration,
    "timeout": to_duration,
    "id": id_of,
    "idempotency_key": check_string,
    "unique_key": check_string,
    "webhook_url": check_string,
    "trace_context": check_string_map,
    "group": check_string,
    "ordering_key": check_string,
    "depends_on": _to_ids,
}
