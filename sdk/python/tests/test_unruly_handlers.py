"""Whatever a handler or the program around it does, its job gets an outcome and its slot comes back."""

import logging
import time

import pytest

from leasewire import PermanentError, Progress, Retry

ONCE = Retry(max_attempts=1)


def test_a_flood_of_reports_costs_no_lease_and_keeps_the_latest(client, q, new_worker, start):
    worker = new_worker(concurrency=6)

    @worker.default_handler
    def flood(job):
        count, end = 0, time.monotonic() + 6
        while time.monotonic() < end:
            count += 1
            job.set_progress(0.5, str(count))
            job.log(str(count))
        return count

    jobs = [client.enqueue(queue=q, lease_duration=3, retry=ONCE) for _ in range(6)]
    start(worker)
    for job in [client.await_job(job) for job in jobs]:
        assert (job.state, job.last_error) == ("succeeded", None)
        assert job.progress == Progress(0.5, str(job.result))
        assert [int(line.text) for line in job.logs] == list(range(job.result - 199, job.result + 1))


@pytest.fixture
def broken_logging():
    def needs_a_request(record):
        raise LookupError("there is no request here")

    logging.getLogger("leasewire").addFilter(needs_a_request)
    yield
    logging.getLogger("leasewire").removeFilter(needs_a_request)


def refuse(job):
    raise PermanentError("no")


async def refuse_async(job):
    refuse(job)


@pytest.mark.parametrize("handler", [refuse, refuse_async])
def test_a_log_filter_that_raises_changes_no_outcome(client, q, new_worker, start, broken_logging, handler):
    worker = new_worker(concurrency=1)
    worker.default_handler(handler)
    start(worker)
    for _ in range(2):
        job = client.await_job(client.enqueue(queue=q), timeout=10)
        assert (job.state, job.attempt, job.last_error.splitlines()[0]) == ("dead", 1, "PermanentError: no")


def released_view(job):
    with memoryview(b"gone") as view:
        return view


async def released_view_async(job):
    return released_view(job)


@pytest.mark.parametrize("handler", [released_view, released_view_async])
def test_an_error_after_the_handler_has_returned_is_a_nack(client, q, new_worker, start, handler):
    worker = new_worker(concurrency=1)
    worker.default_handler(handler)
    start(worker)
    for _ in range(2):
        job = client.await_job(client.enqueue(queue=q, retry=ONCE), timeout=10)
        assert job.last_error.startswith("ValueError: operation forbidden on released memoryview")
