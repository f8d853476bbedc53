"""Runs handlers: async ones as tasks on the program's event loop, sync ones on threads."""

import asyncio
import contextlib
import contextvars
import inspect
from collections.abc import Awaitable, Callable
from typing import Any

from opentelemetry.trace import Tracer

from leasewire._tracer import current_tracer
from leasewire._worker.events import logger
from leasewire._worker.handlers import Handler, Handlers
from leasewire._worker.job import Job, JobAbortedError
from leasewire._worker.outcomes import (
    RELEASE,
    Outcome,
    RetryAfterError,
    outcome_of_error,
    outcome_of_result,
    outcome_of_unknown_type,
)
from leasewire._worker.process_span import end_span, enter_span, record_error
from leasewire._worker.threads import HandlerThreads

# Logging filters and span processors are the program's code. If one raises, the job must still get its outcome.
_SHIELD = contextlib.suppress(Exception)


class Runner:
    """It is made on the event loop. The lease thread calls `start`, `cancel` and `close`."""

    def __init__(self, handlers: Handlers, finish: Callable[[Job, Outcome], None]) -> None:
        self._handlers = handlers
        self._on_finish = finish
        self._tracer: Tracer | None = None
        self._loop = asyncio.get_running_loop()
        # Each handler gets its own copy of the context in which the worker was run.
        self._context = contextvars.copy_context()
        self._threads = HandlerThreads(self._run_sync, self._on_thread_done)
        self._tasks: dict[Job, asyncio.Task[Outcome]] = {}
        self._jobs: dict[asyncio.Task[Outcome], Job] = {}

    def start(self, jobs: list[Job]) -> None:
        self._tracer = current_tracer()
        on_loop: list[tuple[Job, Handler]] = []
        for job in jobs:
            handler, is_async = self._handlers.find(job.type)
            if handler is None:
                self._finish(job, outcome_of_unknown_type(job.type))
                self.on_loop(logger.warning, "job %s has the type %r, which has no handler", job.id, job.type)
            elif is_async:
                on_loop.append((job, handler))
            else:
                self._threads.submit(job, handler)
        if on_loop:
            self.on_loop(self._start_tasks, on_loop)

    def cancel(self, job: Job) -> None:
        self.on_loop(self._cancel_task, job)

    def close(self) -> None:
        self._threads.close()

    def on_loop(self, function: Callable[..., object], *args: object) -> None:
        # An abandoned handler may outlive the loop.
        with contextlib.suppress(RuntimeError):
            self._loop.call_soon_threadsafe(function, *args, context=self._context)

    def _finish(self, job: Job, outcome: Outcome) -> None:
        if self._tracer:
            with _SHIELD:
                end_span(job, outcome)
        self._on_finish(job, outcome)

    def _run_sync(self, job: Job, handler: Handler) -> Outcome | Awaitable[Any]:
        try:
            return self._context.copy().run(_run_sync, job, handler, self._tracer)
        except BaseException as error:
            # Not the handler's own. Uncaught, it would leave the job renewed for ever, in a slot that never comes back.
            return _failed(job, error)

    def _on_thread_done(self, job: Job, result: Outcome | Awaitable[Any]) -> None:
        if isinstance(result, Outcome):
            self._finish(job, result)
        else:
            # A plain decorator or a lambda has hidden an async handler.
            self.on_loop(self._start_tasks, [(job, lambda _: result)])

    def _start_tasks(self, jobs: list[tuple[Job, Handler]]) -> None:
        for job, handler in jobs:
            task = self._loop.create_task(_run_async(job, handler, self._tracer))
            self._tasks[job], self._jobs[task] = task, job
            task.add_done_callback(self._on_task_done)

    def _cancel_task(self, job: Job) -> None:
        if task := self._tasks.get(job):
            task.cancel()

    def _on_task_done(self, task: asyncio.Task[Outcome]) -> None:
        job = self._jobs.pop(task)
        del self._tasks[job]
        try:
            outcome = task.result()
        except asyncio.CancelledError as error:
            # With no abort, something that the handler awaited was cancelled.
            outcome = RELEASE if job.aborted else _failed(job, error)
        except KeyboardInterrupt:
            outcome = RELEASE
        except BaseException as error:
            outcome = _failed(job, error)
        self._finish(job, outcome)


def _run_sync(job: Job, handler: Handler, tracer: Tracer | None) -> Outcome | Awaitable[Any]:
    if job.aborted:
        return RELEASE
    if tracer:
        enter_span(tracer, job)
    try:
        result = handler(job)
    except BaseException as error:
        return _failed(job, error)
    return result if result is not None and inspect.isawaitable(result) else _returned(job, result)


async def _run_async(job: Job, handler: Handler, tracer: Tracer | None) -> Outcome:
    if job.aborted:
        return RELEASE
    if tracer:
        enter_span(tracer, job)
    try:
        result = await handler(job)
    except (asyncio.CancelledError, KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:
        return _failed(job, error)
    return _returned(job, result)


def _returned(job: Job, result: object) -> Outcome:
    outcome = outcome_of_result(result)
    if outcome.kind == "nack" and not job.aborted:
        with _SHIELD:
            logger.warning("job %s of type %r failed: %s", job.id, job.type, outcome.error)
    return outcome


def _failed(job: Job, error: BaseException) -> Outcome:
    outcome = outcome_of_error(error)
    if outcome.kind == "nack":
        with _SHIELD:
            record_error(job, error)
        with _SHIELD:
            _log_failure(job, error)
    return outcome


def _log_failure(job: Job, error: BaseException) -> None:
    if isinstance(error, RetryAfterError):
        logger.info("job %s of type %r asks for a retry in %g s: %s", job.id, job.type, error.delay, error)
    elif not (job.aborted and isinstance(error, JobAbortedError)):
        message = "job %s of type %r failed in attempt %d of %d"
        logger.warning(message, job.id, job.type, job.attempt, job.max_attempts, exc_info=error)
