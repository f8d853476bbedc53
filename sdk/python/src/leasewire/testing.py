"""Test a handler with no broker: make a `FakeJob`, and pass it to the handler or to `run_handler`."""

import asyncio
import inspect
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

from leasewire._client.ids import new_job_id
from leasewire._client.job_info import Progress
from leasewire._content import content_fields, from_content, json_of, to_content
from leasewire._worker import outcomes
from leasewire._worker.handlers import Handler
from leasewire._worker.job import AbortReason, Job, Payload
from leasewire._worker.report import Report
from leasewire._worker.worker import Worker
from leasewire.v1 import lease_pb2 as pb

__all__ = ["FakeJob", "FakeParent", "Outcome", "run_handler", "run_handler_async"]


@dataclass(frozen=True)
class FakeParent:
    """A parent of a `FakeJob`."""

    result: object = None
    _: KW_ONLY
    type: str = ""
    queue: str = "default"
    id: str | None = None
    result_omitted: bool = False


class FakeJob(Job[Payload]):
    """A job that records what its handler reports. Values go through JSON, as they would through a broker."""

    def __init__(
        self,
        type: str = "",
        payload: object = None,
        *,
        id: str | None = None,
        queue: str = "default",
        metadata: Mapping[str, str] | None = None,
        trace_context: Mapping[str, str] | None = None,
        attempt: int = 1,
        max_attempts: int = 5,
        checkpoint: object = None,
        group: str | None = None,
        ordering_key: str | None = None,
        parents: Iterable[FakeParent] = (),
    ) -> None:
        leased = pb.LeasedJob(
            id=id or new_job_id(),
            queue=queue,
            type=type,
            metadata=metadata,
            trace_context=trace_context,
            attempt=attempt,
            max_attempts=max_attempts,
            group=group or "",
            ordering_key=ordering_key or "",
            parents=[_to_parent(parent) for parent in parents],
            **content_fields("payload", to_content("payload", payload)),
            **content_fields("checkpoint", to_content("checkpoint", checkpoint)),
        )
        super().__init__(leased, _Recorder())
        self.logs: list[str] = []
        self.progress: list[Progress] = []
        self.checkpoints: list[Any] = []
        """Those that the handler saved."""
        self._task: asyncio.Future[Any] | None = None

    def abort(self, reason: AbortReason = "cancelled") -> None:
        """Aborts the job as a worker would. Under `run_handler`, that also cancels an async handler."""
        self._abort(reason)
        if task := self._task:
            task.get_loop().call_soon_threadsafe(task.cancel)


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """What a worker would make of a handler's end. The broker's limits on size are not applied."""

    state: Literal["succeeded", "retrying", "dead", "snoozed", "aborted"]
    result: Any = None
    """As a producer would read it."""
    result_json: str | None = None
    error: str | None = None
    """The text that the job would keep."""
    exception: BaseException | None = None
    delay: float | None = None
    """The seconds of a `Snooze` or a `RetryAfterError`."""


def run_handler(handler: Handler | Worker, job: FakeJob[Any]) -> Outcome:
    """Runs a handler, sync or async. Given a worker, it runs the one that the worker has for the job's type."""
    found = _find(handler, job)
    if found is None:
        return _to_outcome(job, outcomes.outcome_of_unknown_type(job.type))
    try:
        result = found(job)
    except (Exception, SystemExit) as error:
        return _to_outcome(job, outcomes.outcome_of_error(error), error)
    if inspect.isawaitable(result):
        return asyncio.run(run_handler_async(lambda _: result, job))
    return _to_outcome(job, outcomes.outcome_of_result(result))


async def run_handler_async(handler: Handler | Worker, job: FakeJob[Any]) -> Outcome:
    """`run_handler` for a test that has an event loop. A sync handler runs on a thread, as in a worker."""
    found = _find(handler, job)
    if found is None:
        return run_handler(handler, job)

    async def run() -> Outcome:
        try:
            result = found(job) if inspect.iscoroutinefunction(found) else await asyncio.to_thread(found, job)
            if inspect.isawaitable(result):
                job._task = asyncio.current_task()
                result = await result
        except (Exception, SystemExit, asyncio.CancelledError) as error:
            return _to_outcome(job, outcomes.outcome_of_error(error), error)
        finally:
            job._task = None
        return _to_outcome(job, outcomes.outcome_of_result(result))

    # A task of its own, so that an abort cancels the handler and not the test.
    task = asyncio.ensure_future(run())
    try:
        return await asyncio.shield(task)
    finally:
        task.cancel()


class _Recorder:
    def report(self, job: Job, report: Report) -> None:
        assert isinstance(job, FakeJob)
        job.logs += report.lines
        if report.progress:
            job.progress.append(report.progress)
        if report.checkpoint is not None:
            job.checkpoints.append(from_content(report.checkpoint))
        report.answer()


def _find(handler: Handler | Worker, job: Job) -> Handler | None:
    return handler._handlers.find(job.type)[0] if isinstance(handler, Worker) else handler


def _to_parent(parent: FakeParent) -> pb.Parent:
    return pb.Parent(
        id=parent.id or new_job_id(),
        queue=parent.queue,
        type=parent.type,
        result_omitted=parent.result_omitted,
        **content_fields("result", to_content("a parent's result", parent.result)),
    )


def _to_outcome(job: Job, outcome: outcomes.Outcome, exception: BaseException | None = None) -> Outcome:
    if job.aborted:
        return Outcome(state="aborted", exception=exception)
    if outcome.kind == "ack":
        try:
            return Outcome(state="succeeded", result=from_content(outcome.result), result_json=json_of(outcome.result))
        except ValueError as error:
            return Outcome(state="dead", error=f"the result is not JSON: {error}")
    if outcome.kind == "release":
        return Outcome(state="snoozed", exception=exception, delay=outcome.delay)
    is_dead = outcome.is_permanent or job.attempt >= job.max_attempts
    state: Literal["dead", "retrying"] = "dead" if is_dead else "retrying"
    return Outcome(state=state, error=outcome.error, exception=exception, delay=outcome.delay)
