import asyncio
import threading

import pytest

from leasewire import PermanentError, Progress, RawJson, RetryAfterError, Snooze, Worker
from leasewire.testing import FakeJob, FakeParent, run_handler, run_handler_async


def as_async(handler):
    async def run(job):
        return handler(job)

    return run


def raising(error):
    def handler(job):
        raise error

    return handler


@pytest.mark.parametrize("wrap", [lambda handler: handler, as_async])
@pytest.mark.parametrize(
    ("handler", "attempt", "expected"),
    [
        (lambda job: (1, 2), 1, ("succeeded", [1, 2], None)),
        (lambda job: {1, 2}, 1, ("dead", None, None)),
        (lambda job: RawJson("{"), 1, ("dead", None, None)),
        (raising(ValueError()), 1, ("retrying", None, None)),
        (raising(ValueError()), 5, ("dead", None, None)),
        (raising(PermanentError()), 1, ("dead", None, None)),
        (raising(RetryAfterError("busy", 2)), 1, ("retrying", None, 2)),
        (raising(Snooze(3)), 5, ("snoozed", None, 3)),
    ],
)
def test_the_outcome_is_what_a_worker_would_make(wrap, handler, attempt, expected):
    outcome = run_handler(wrap(handler), FakeJob(attempt=attempt))
    assert (outcome.state, outcome.result, outcome.delay) == expected


def test_a_fake_job_has_its_facts_and_records_reports():
    def total(job):
        job.log(f"for {job.group}")
        job.set_progress(0.5, "half")
        job.save_checkpoint((job.checkpoint, job.payload))
        return sum(parent.result for parent in job.parents)

    job = FakeJob("total", {1: 2}, group="g", checkpoint="earlier", parents=[FakeParent(1), FakeParent(2, type="t")])
    assert total(job) == 3
    assert (job.logs, job.progress, job.checkpoints) == (["for g"], [Progress(0.5, "half")], [["earlier", {"1": 2}]])


async def test_a_worker_picks_the_handler():
    worker = Worker()
    worker.handler("thread")(lambda job: threading.current_thread() is not threading.main_thread())
    assert (await run_handler_async(worker, FakeJob("thread"))).result is True
    assert '"other"' in (await run_handler_async(worker, FakeJob("other"))).error


async def test_an_abort_cancels_an_async_handler_and_wakes_a_sync_one():
    async def waits(job):
        job.abort("shutdown")
        await asyncio.Event().wait()

    def sleeps(job):
        threading.Thread(target=job.abort).start()
        job.sleep(3600)

    cancelled, woken = [await run_handler_async(handler, FakeJob()) for handler in (waits, sleeps)]
    assert (cancelled.state, type(cancelled.exception)) == ("aborted", asyncio.CancelledError)
    assert (woken.state, woken.exception.reason) == ("aborted", "cancelled")
