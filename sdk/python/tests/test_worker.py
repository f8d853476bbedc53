import asyncio
import contextvars
import functools
import queue
import sys
import threading

import pytest

from leasewire import (
    AsyncClient,
    InvalidArgumentError,
    JobAbortedError,
    LeasewireError,
    NewJob,
    Retry,
    Worker,
)
from leasewire.v1.broker_pb2 import PullRequest
from leasewire.v1.broker_pb2_grpc import BrokerServiceStub

ONCE = Retry(max_attempts=1)


def test_sync_and_async_handlers_share_a_worker(client, q, new_worker, start):
    worker = new_worker()

    def plain_decorator(function):
        return functools.wraps(function)(lambda job: function(job, "hidden"))

    @worker.handler
    def on_thread(job):
        return threading.current_thread().name

    @worker.handler("on-loop")
    async def on_loop(job):
        return asyncio.current_task() is not None

    @worker.handler
    @plain_decorator
    async def wrapped(job, word):
        await asyncio.sleep(0)
        return word

    worker.default_handler(lambda job: f"default for {job.type}")
    start(worker)
    results = [client.await_result(client.enqueue(name, queue=q)) for name in ("on_thread", "on-loop", "wrapped", "x")]
    assert results == ["leasewire-handler-1", True, "hidden", "default for x"]


class UnprintableError(Exception):
    def __str__(self):
        raise RuntimeError


def test_every_exception_is_a_nack_and_is_logged(client, q, new_worker, start, caplog):
    def chained(job):
        raise ValueError("outer \ud800") from KeyError("inner")

    def unprintable(job):
        raise UnprintableError

    async def exits(job):
        sys.exit(3)

    async def cancelled(job):
        future = asyncio.get_running_loop().create_future()
        future.cancel()
        await future

    worker = new_worker()
    for handler in (chained, unprintable, exits, cancelled):
        worker.handler(handler)
    worker.handler("exits_thread")(lambda job: sys.exit(4))
    start(worker)
    errors = {
        name: client.await_job(client.enqueue(name, queue=q, retry=ONCE)).last_error
        for name in ("chained", "unprintable", "exits", "exits_thread", "cancelled")
    }
    assert [error.splitlines()[0] for error in errors.values()] == [
        "ValueError: outer \\ud800",
        "UnprintableError: (its __str__ failed)",
        "SystemExit: 3",
        "SystemExit: 4",
        "CancelledError",
    ]
    assert "KeyError: 'inner'" in errors["chained"]
    assert "in chained" in errors["chained"]
    logged = [record.exc_info[0] for record in caplog.records if record.name == "leasewire" and record.exc_info]
    assert logged == [ValueError, UnprintableError, SystemExit, SystemExit, asyncio.CancelledError]


def test_a_handler_that_blocks_the_loop_still_sees_its_abort(client, q, new_worker, start):
    worker, seen = new_worker(), queue.Queue()

    @worker.default_handler
    async def compute(job):
        while not job.aborted:
            pass
        with pytest.raises(JobAbortedError) as refusal:
            await job.save_checkpoint_async(1)
        seen.put(refusal.value.reason)

    start(worker)
    client.enqueue(queue=q, timeout=0.1, retry=ONCE)
    assert seen.get(timeout=20) == "timed_out"


def test_a_handler_that_ignores_its_abort_keeps_its_slot_until_abandoned(client, q, new_worker, start, events):
    worker, unstick = new_worker(concurrency=1, abandon_after=0.4), threading.Event()
    worker.handler("stuck")(lambda job: unstick.wait(30))

    @worker.handler("next")
    async def events_so_far(job):
        return [event.kind for event in events.queue]

    jobs = client.enqueue_batch([NewJob("stuck", queue=q, timeout=0.1, retry=ONCE), NewJob("next", queue=q)])
    start(worker)
    assert client.await_result(jobs[1]) == ["connected", "lease_lost", "handler_abandoned"]
    unstick.set()


def test_busy_threads_do_not_cost_their_leases(client, q, new_worker, start):
    worker, enough = new_worker(concurrency=40), threading.Event()

    @worker.default_handler
    def compute(job):
        while not enough.is_set():
            pass

    jobs = client.enqueue_batch([NewJob(queue=q, lease_duration=6, retry=ONCE)] * 40)
    start(worker)
    try:
        with pytest.raises(TimeoutError):
            client.await_job(jobs[0], timeout=7)
    finally:
        enough.set()
    assert {client.await_job(job).state for job in jobs} == {"succeeded"}


async def test_handlers_share_the_programs_loop_and_get_a_copy_of_its_context(url, q, new_worker):
    tenant, loop = contextvars.ContextVar("tenant"), asyncio.get_running_loop()
    tenant.set("outer")
    worker = new_worker(concurrency=1)

    @worker.handler("sync")
    def swap(job):
        return tenant.set("inner").old_value

    @worker.handler("async")
    async def swap_async(job):
        assert asyncio.get_running_loop() is loop
        return swap(job)

    running = asyncio.create_task(worker.run_async())
    async with AsyncClient(url=url) as client:
        jobs = await client.enqueue_batch(NewJob(name, queue=q, retry=ONCE) for name in ("sync", "async") * 2)
        assert [await client.await_result(job) for job in jobs] == ["outer"] * 4
    worker.stop()
    await running


@pytest.mark.parametrize("is_whole_loop", [False, True])
def test_cancelling_the_run_releases_the_jobs(client, q, new_worker, is_whole_loop):
    worker, cleaned_up = new_worker(), []
    job = client.enqueue(queue=q)

    async def main():
        started = asyncio.Event()

        @worker.default_handler
        async def hang(job):
            started.set()
            try:
                await asyncio.Event().wait()
            finally:
                cleaned_up.append(job.id)

        running = asyncio.create_task(worker.run_async())
        await started.wait()
        if not is_whole_loop:
            running.cancel()
            await asyncio.wait([running])
            assert running.cancelled()

    asyncio.run(main())
    info = client.get_job(job)
    assert (info.state, info.attempt, cleaned_up) == ("ready", 0, [job.id])


def test_a_stop_at_full_speed_leaves_no_job_leased(client, q, new_worker):
    jobs = client.enqueue_batch([NewJob(queue=q)] * 600)
    worker, handled = new_worker(concurrency=100), []

    @worker.default_handler
    async def count(job):
        handled.append(job.id)
        if len(handled) == 150:
            worker.stop()

    worker.run()
    request = PullRequest(worker_id="test", queues=[q], max_jobs=1000)
    left = client.service(BrokerServiceStub).Pull(request).jobs
    assert {job.id: job.attempt for job in left} == {job.id: 1 for job in jobs if job.id not in handled}


def test_a_failing_listener_does_not_end_the_worker(client, q, new_worker, start, caplog):
    worker = new_worker(on_event=lambda event: 1 / 0)

    @worker.default_handler
    async def answer(job):
        return 42

    start(worker)
    assert client.await_result(client.enqueue(queue=q)) == 42
    assert "on_event failed" in caplog.text


async def test_a_misused_worker_says_how():
    with pytest.raises(InvalidArgumentError, match="queues must be a list, not str"):
        Worker(queues="mail")
    with pytest.raises(InvalidArgumentError, match="concurrency is 0"):
        Worker(concurrency=0)
    worker = Worker()
    with pytest.raises(InvalidArgumentError, match="no handlers"):
        await worker.run_async()
    with pytest.raises(InvalidArgumentError, match="takes one argument"):
        worker.handler("t")(lambda: None)
    with pytest.raises(InvalidArgumentError, match="is a generator"):
        worker.handler("t")(lambda job: (yield))
    worker.handler("t")(print)
    with pytest.raises(InvalidArgumentError, match="the handler of 't' is set already"):
        worker.handler("t")(print)
    with pytest.raises(LeasewireError, match=r"use `await worker.run_async\(\)`"):
        worker.run()
    worker.stop()
    await worker.run_async()
    with pytest.raises(LeasewireError, match="runs only once"):
        await worker.run_async()
