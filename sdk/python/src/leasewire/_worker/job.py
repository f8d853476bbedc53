import asyncio
import threading
from concurrent.futures import Future
from typing import Any, Generic, Literal, Protocol

from opentelemetry.context import Context
from typing_extensions import TypeVar

from leasewire._checks import Seconds, check_seconds
from leasewire._client.job_info import Progress
from leasewire._content import from_content, json_of, read_content, to_content
from leasewire._errors import ErrorCode, InvalidArgumentError, LeasewireError, error_of
from leasewire._worker.report import Backlog, Report
from leasewire.v1 import lease_pb2 as pb

AbortReason = Literal["cancelled", "timed_out", "expired", "lost", "shutdown"]
Payload = TypeVar("Payload", default=Any)

EXPLANATIONS: dict[AbortReason, str] = {
    "cancelled": "it was cancelled",
    "timed_out": "it ran longer than its timeout",
    "expired": "its lease expired",
    "lost": "its lease was lost",
    "shutdown": "the worker is stopping",
}
_UNPARSED: Any = object()
# Orders an abort and the making of a job's event or backlog. Few jobs need those, and each costs as much as a job.
_lock = threading.Lock()


class JobAbortedError(LeasewireError):
    """The attempt is over, so its handler should stop."""

    code: ErrorCode = "aborted"

    def __init__(self, reason: AbortReason) -> None:
        super().__init__(reason)
        self.reason: AbortReason = reason

    def __str__(self) -> str:
        return f"the job was aborted: {EXPLANATIONS[self.reason]}"


class Parent:
    """A job that succeeded before its child could start."""

    def __init__(self, parent: pb.Parent) -> None:
        self.id: str = parent.id
        self.queue: str = parent.queue
        self.type: str = parent.type
        self.result_omitted: bool = parent.result_omitted
        """The result did not fit in the message, and `get_job` has it. Or the parent has been deleted."""
        self._result = read_content(parent, "result")

    @property
    def result(self) -> Any:
        """Parsed JSON, or bytes, or None. Raises if the result was omitted, so that this cannot pass for None."""
        if self.result_omitted:
            raise error_of("failed_precondition", f"the result of the parent {self.id} was omitted; use get_job")
        return from_content(self._result)

    @property
    def result_json(self) -> str | None:
        """The exact text of a JSON result."""
        return json_of(self._result)

    def __repr__(self) -> str:
        return f"<Parent id={self.id!r} type={self.type!r}>"


class Reporter(Protocol):
    def report(self, job: "Job", report: Report) -> None: ...


class Job(Generic[Payload]):
    """One attempt at a job, as its handler sees it. Annotate it as `Job[YourPayload]` to type the payload."""

    __slots__ = (
        "__weakref__",
        "_abort_event",
        "_abort_reason",
        "_backlog",
        "_leased",
        "_payload",
        "_reporter",
        "_span_context",
        "_token",
    )

    def __init__(self, leased: pb.LeasedJob, reporter: Reporter) -> None:
        """Only a worker makes jobs. For a test, see `leasewire.testing.FakeJob`."""
        self._leased = leased
        self._token = leased.lease_token
        self._reporter = reporter
        self._payload: Payload = _UNPARSED
        self._abort_reason: AbortReason | None = None
        self._abort_event: threading.Event | None = None
        self._backlog: Backlog | None = None
        self._span_context: Context | None = None

    @property
    def id(self) -> str:
        return self._leased.id

    @property
    def queue(self) -> str:
        return self._leased.queue

    @property
    def type(self) -> str:
        return self._leased.type

    @property
    def payload(self) -> Payload:
        """Parsed JSON, or bytes, or None."""
        if self._payload is _UNPARSED:
            self._payload = from_content(read_content(self._leased, "payload"))
        return self._payload

    @property
    def payload_json(self) -> str | None:
        """The exact text of a JSON payload, for decimals that a float would round."""
        return json_of(read_content(self._leased, "payload"))

    @property
    def metadata(self) -> dict[str, str]:
        return dict(self._leased.metadata)

    @property
    def trace_context(self) -> dict[str, str]:
        """W3C `traceparent`, `tracestate` and `baggage`. If the program traces, the handler runs in it already."""
        return dict(self._leased.trace_context)

    @property
    def attempt(self) -> int:
        """Counts from 1."""
        return self._leased.attempt

    @property
    def max_attempts(self) -> int:
        return self._leased.max_attempts

    @property
    def group(self) -> str | None:
        return self._leased.group or None

    @property
    def ordering_key(self) -> str | None:
        return self._leased.ordering_key or None

    @property
    def parents(self) -> list[Parent]:
        """In the order of the job's `depends_on`."""
        return [Parent(parent) for parent in self._leased.parents]

    @property
    def checkpoint(self) -> Any:
        """The last checkpoint that an earlier attempt saved, or None."""
        return from_content(read_content(self._leased, "checkpoint"))

    @property
    def aborted(self) -> bool:
        """The handler should stop, and its outcome no longer counts. An async handler's task is cancelled too."""
        return self._abort_reason is not None

    @property
    def abort_reason(self) -> AbortReason | None:
        return self._abort_reason

    def raise_if_aborted(self) -> None:
        """Raises `JobAbortedError` if the job is aborted."""
        if self._abort_reason is not None:
            raise JobAbortedError(self._abort_reason)

    def sleep(self, duration: Seconds) -> None:
        """`time.sleep` for a sync handler. Raises `JobAbortedError` as soon as the job is aborted."""
        with _lock:
            self.raise_if_aborted()
            event = self._abort_event = self._abort_event or threading.Event()
        event.wait(check_seconds("duration", duration))
        self.raise_if_aborted()

    def set_progress(self, fraction: float, message: str = "") -> None:
        """`fraction` is from 0 to 1. This does not block."""
        self._reporter.report(self, Report(progress=Progress(float(fraction), str(message))))

    def log(self, line: str) -> None:
        """Adds a line to the job's log. This does not block."""
        self._reporter.report(self, Report(lines=[str(line)]))

    def save_checkpoint(self, checkpoint: object) -> None:
        """Blocks until the checkpoint is committed. Later attempts get it as `checkpoint`.

        Raises:
            JobAbortedError: The attempt ended first.
            InvalidArgumentError: It is too large, or cannot be written as JSON.
        """
        self._save(checkpoint).result()

    async def save_checkpoint_async(self, checkpoint: object) -> None:
        """`save_checkpoint` for an async handler."""
        await asyncio.wrap_future(self._save(checkpoint))

    def __repr__(self) -> str:
        return f"<Job id={self.id!r} type={self.type!r} attempt={self.attempt}>"

    def _save(self, checkpoint: object) -> Future[None]:
        self.raise_if_aborted()
        content = to_content("the checkpoint", checkpoint)
        if content is None:
            raise InvalidArgumentError("the checkpoint is None, which a later attempt could not tell from none")
        saved: Future[None] = Future()
        saved.set_running_or_notify_cancel()
        self._reporter.report(self, Report(checkpoint=content, saves=[saved]))
        return saved

    def _own_backlog(self) -> Backlog:
        if self._backlog is None:
            backlog = Backlog()
            with _lock:
                self._backlog = self._backlog or backlog
        return self._backlog

    def _abort(self, reason: AbortReason) -> None:
        with _lock:
            self._abort_reason = self._abort_reason or reason
            if self._abort_event:
                self._abort_event.set()
