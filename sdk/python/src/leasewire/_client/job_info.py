from dataclasses import dataclass, field
from datetime import datetime, timezone
from functools import cached_property
from typing import Any, Literal, get_args

from google.protobuf.timestamp_pb2 import Timestamp

from leasewire._content import Content, from_content, json_of, read_content
from leasewire._errors import ErrorCode, LeasewireError, error_of
from leasewire.v1 import job_pb2 as pb

# In each of these, "unknown" stands for a value from a broker that is newer than this SDK.
JobState = Literal["scheduled", "blocked", "ready", "running", "retrying", "succeeded", "dead", "cancelled", "unknown"]
FailureCause = Literal["nacked", "expired", "timed_out", "undeliverable", "unknown"]
WaitKind = Literal[
    "time",
    "parent",
    "ordering_key",
    "paused",
    "no_workers",
    "concurrency_limit",
    "group_limit",
    "rate_limit",
    "turn",
    "unknown",
]


@dataclass(frozen=True, kw_only=True)
class FailedAttempt:
    attempt: int
    worker_id: str
    started_at: datetime
    failed_at: datetime
    cause: FailureCause
    error: str
    retry_at: datetime | None
    """None if this failure killed the job."""


@dataclass(frozen=True)
class Progress:
    fraction: float
    message: str = ""


@dataclass(frozen=True, kw_only=True)
class LogLine:
    attempt: int
    logged_at: datetime
    text: str


@dataclass(frozen=True, kw_only=True)
class Blocker:
    """A job that another waits for."""

    id: str
    queue: str
    state: JobState | None
    """None if it has been deleted."""


@dataclass(frozen=True, kw_only=True)
class WaitReason:
    kind: WaitKind
    message: str
    blockers: list[Blocker]


@dataclass(frozen=True, kw_only=True)
class JobInfo:
    """A job as the broker has it stored."""

    id: str
    queue: str
    type: str
    state: JobState
    attempt: int
    """How many attempts have started."""
    max_attempts: int
    priority: int
    metadata: dict[str, str]
    last_error: str | None
    created_at: datetime
    run_at: datetime
    """The earliest start of the latest or the next attempt."""
    started_at: datetime | None
    finished_at: datetime | None
    failed_attempts: list[FailedAttempt]
    """The latest 50, oldest first."""
    worker_id: str | None
    """The worker that runs the job, or that acked it."""
    progress: Progress | None
    logs: list[LogLine]
    """The latest 200 lines, oldest first."""
    group: str | None
    ordering_key: str | None
    trace_id: str | None
    """Set if its trace was sampled."""
    depends_on: list[str]
    waiting: list[WaitReason]
    """Why it has not started. Only `get_job` fills this."""
    content_omitted: bool
    """The payload and the result are left out, since they would not fit in one message."""
    _payload: Content = field(repr=False)
    _result: Content = field(repr=False)

    @cached_property
    def payload(self) -> Any:
        """Parsed JSON, or bytes, or None."""
        return from_content(self._payload)

    @property
    def payload_json(self) -> str | None:
        """The exact text of a JSON payload."""
        return json_of(self._payload)

    @cached_property
    def result(self) -> Any:
        return from_content(self._result)

    @property
    def result_json(self) -> str | None:
        return json_of(self._result)


class JobFailedError(LeasewireError):
    """An awaited job died or was cancelled."""

    code: ErrorCode = "aborted"

    def __init__(self, job: JobInfo) -> None:
        super().__init__(job)
        self.job = job

    def __str__(self) -> str:
        return f"job {self.job.id} is {self.job.state}" + (f": {self.job.last_error}" if self.job.last_error else "")


def result_of(job: JobInfo) -> Any:
    if job.state != "succeeded":
        raise JobFailedError(job)
    if job.content_omitted:
        raise error_of("resource_exhausted", f"job {job.id} succeeded, but its result does not fit in a message")
    return job.result


def _names(enum: Any, prefix: str, names: object) -> dict[int, Any]:
    return {enum.Value(prefix + name.upper()): name for name in get_args(names) if name != "unknown"}


_STATES = _names(pb.JobState, "JOB_STATE_", JobState)
_CAUSES = _names(pb.FailureCause, "FAILURE_CAUSE_", FailureCause)
_WAIT_KINDS = _names(pb.WaitKind, "WAIT_KIND_", WaitKind)


def _time(timestamp: Timestamp) -> datetime:
    return timestamp.ToDatetime(timezone.utc)


def _time_if_set(message: Any, name: str) -> datetime | None:
    return _time(getattr(message, name)) if message.HasField(name) else None


def _to_failed_attempt(failed: pb.FailedAttempt) -> FailedAttempt:
    return FailedAttempt(
        attempt=failed.attempt,
        worker_id=failed.worker_id,
        started_at=_time(failed.started_at),
        failed_at=_time(failed.failed_at),
        cause=_CAUSES.get(failed.cause, "unknown"),
        error=failed.error,
        retry_at=_time_if_set(failed, "retry_at"),
    )


def _to_wait_reason(reason: pb.WaitReason) -> WaitReason:
    blockers = [
        Blocker(id=job.id, queue=job.queue, state=_STATES.get(job.state, "unknown") if job.state else None)
        for job in reason.blockers
    ]
    return WaitReason(kind=_WAIT_KINDS.get(reason.kind, "unknown"), message=reason.message, blockers=blockers)


def to_job_info(job: pb.Job) -> JobInfo:
    return JobInfo(
        id=job.id,
        queue=job.queue,
        type=job.type,
        state=_STATES.get(job.state, "unknown"),
        attempt=job.attempt,
        max_attempts=job.max_attempts,
        priority=job.priority,
        metadata=dict(job.metadata),
        last_error=job.last_error if job.last_error or job.failed_attempts else None,
        created_at=_time(job.created_at),
        run_at=_time(job.run_at),
        started_at=_time_if_set(job, "started_at"),
        finished_at=_time_if_set(job, "finished_at"),
        failed_attempts=[_to_failed_attempt(failed) for failed in job.failed_attempts],
        worker_id=job.worker_id or None,
        progress=Progress(job.progress.fraction, job.progress.message) if job.HasField("progress") else None,
        logs=[LogLine(attempt=line.attempt, logged_at=_time(line.logged_at), text=line.text) for line in job.logs],
        group=job.group or None,
        ordering_key=job.ordering_key or None,
        trace_id=job.trace_id or None,
        depends_on=list(job.depends_on),
        waiting=[_to_wait_reason(reason) for reason in job.waiting],
        content_omitted=job.content_omitted,
        _payload=read_content(job, "payload"),
        _result=read_content(job, "result"),
    )
