"""What a client puts on the wire, and how it takes refusals."""

import asyncio
import time

import pytest

from leasewire import AsyncClient, Client, Enqueued, LeasewireError, NewJob, UnavailableError, new_job_id
from leasewire.v1.broker_pb2 import AwaitJobResponse, EnqueueRequest, EnqueueResponse, GetJobResponse
from leasewire.v1.broker_pb2_grpc import BrokerServiceStub
from leasewire.v1.event_pb2 import WatchEventsRequest, WatchEventsResponse
from leasewire.v1.event_pb2_grpc import EventServiceStub


@pytest.fixture
def client(mock):
    with Client(url=mock.url, token="secret") as client:
        yield client


async def next_call(mock):
    return await asyncio.to_thread(mock.next)


def test_a_graph_goes_in_one_batch(mock, client, pool):
    first, stored = new_job_id(), Enqueued(new_job_id(), "other", False)
    child = NewJob("sum", depends_on=[first, stored], group="tenant", ordering_key="key")
    enqueued = pool.submit(client.enqueue_batch, [NewJob("part", id=first), child])
    call = mock.next()
    call.store()
    sent = call.request.jobs[1]
    assert (list(sent.depends_on), sent.group, sent.ordering_key) == ([first, stored.id], "tenant", "key")
    assert [job.id for job in enqueued.result()] == [first, sent.id]


def test_values_of_a_newer_broker_are_unknown(mock, client, pool):
    read = pool.submit(client.get_job, "id")
    waiting = [{"kind": 2, "message": "why", "blockers": [{"id": "a", "state": 7}, {"id": "gone"}]}, {"kind": 99}]
    mock.next().answer(GetJobResponse(job={"state": 99, "waiting": waiting}))
    job = read.result()
    assert (job.state, [reason.kind for reason in job.waiting]) == ("unknown", ["parent", "unknown"])
    assert [(blocker.id, blocker.state) for blocker in job.waiting[0].blockers] == [("a", "dead"), ("gone", None)]


async def test_a_cancelled_enqueue_is_withdrawn_and_close_waits_for_the_others(mock):
    client = AsyncClient(url=mock.url)
    tasks = [asyncio.create_task(client.enqueue("first"))]
    in_flight = await next_call(mock)
    tasks += [asyncio.create_task(client.enqueue(name)) for name in ("withdrawn", "kept")]
    await asyncio.sleep(0)
    tasks[1].cancel()
    await asyncio.wait([tasks.pop(1)])
    closed = asyncio.create_task(client.close())
    in_flight.store()
    second = await next_call(mock)
    assert ([job.type for job in second.request.jobs], closed.done()) == (["kept"], False)
    second.store()
    await asyncio.gather(closed, *tasks)
    with pytest.raises(LeasewireError, match="the client is closed"):
        await client.enqueue()


async def test_cancelling_a_task_cancels_its_call(mock):
    async with AsyncClient(url=mock.url) as client:
        task = asyncio.create_task(client.await_job("id"))
        call = await next_call(mock)
        task.cancel()
        assert await asyncio.to_thread(call.ended.wait, 20)


def test_close_ends_a_wait_on_another_thread(mock, client, pool):
    waiting = pool.submit(client.await_job, "id")
    mock.next()
    client.close()
    assert (waiting.exception().code, str(waiting.exception())) == ("canceled", "the client is closed")


def test_leaving_a_broker_spares_the_calls_in_flight(mock, client, pool):
    enqueue = client.service(BrokerServiceStub).Enqueue
    slow = pool.submit(enqueue, EnqueueRequest(), metadata=[("x-trace", "1")])
    slow_call = mock.next()
    assert (slow_call.metadata["authorization"], slow_call.metadata["x-trace"]) == ("Bearer secret", "1")
    failing = pool.submit(enqueue, EnqueueRequest())
    mock.next().refuse("UNAVAILABLE")
    assert isinstance(failing.exception(), UnavailableError)
    slow_call.answer(EnqueueResponse(id="stored"))
    assert slow.result().id == "stored"


def test_a_caller_can_declare_its_requests_repeatable(mock, client, pool):
    answer = pool.submit(client.service(BrokerServiceStub, repeatable=True).Enqueue, EnqueueRequest(id="id"))
    mock.next().refuse("UNAVAILABLE")
    mock.next().answer(EnqueueResponse(id="id"))
    assert answer.result().id == "id"


def test_retry_for_gives_up_before_the_timeout(mock, pool):
    with Client(url=mock.url, timeout=3600, retry_for=0) as client:
        enqueued = pool.submit(client.enqueue)
        mock.next().refuse("UNAVAILABLE", "leaving")
        assert str(enqueued.exception()) == f"{mock.url} is unavailable: leaving"


def test_a_stream_is_opened_again_only_before_its_first_message(mock, client, pool):
    stream = client.service(EventServiceStub).WatchEvents(WatchEventsRequest())
    refused_at = time.monotonic()
    mock.next().refuse("RESOURCE_EXHAUSTED", retry_after_ms=150)
    first = pool.submit(next, stream)
    call = mock.next()
    assert (time.monotonic() - refused_at >= 0.15, call.metadata["authorization"]) == (True, "Bearer secret")
    call.answer(WatchEventsResponse())
    assert first.result() == WatchEventsResponse()
    call.refuse("UNAVAILABLE", retry_after_ms=1)
    with pytest.raises(UnavailableError):
        next(stream)


async def test_leaving_an_async_stream_ends_its_call(mock):
    async with AsyncClient(url=mock.url) as client:
        heard = asyncio.Event()

        async def watch():
            async for _ in client.service(EventServiceStub).WatchEvents(WatchEventsRequest()):
                heard.set()

        task = asyncio.create_task(watch())
        call = await next_call(mock)
        call.answer(WatchEventsResponse())
        await heard.wait()
        task.cancel()
        assert await asyncio.to_thread(call.ended.wait, 20)


def test_a_token_that_is_quoted_back_is_not_shown(mock, client, pool):
    read = pool.submit(client.get_job, "id")
    mock.next().refuse("UNAUTHENTICATED", "bad header: Bearer secret")
    error = read.exception()
    assert str(error) == f"{mock.url} refused the token: bad header: Bearer [token]"
    assert (error.__cause__, error.__suppress_context__) == (None, True)


def test_a_last_try_that_runs_out_reports_the_failure_before_it(mock, pool):
    with Client(url=mock.url, timeout=1.5) as client:
        read = pool.submit(client.get_job, "id")
        call = mock.next()
        call.refuse("UNAVAILABLE", "overloaded", retry_after_ms=int(call.seconds_left() * 1000) - 400)
        assert str(read.exception()) == f"{mock.url} is unavailable: overloaded"


def test_an_omitted_result_does_not_pass_for_none(mock, client, pool):
    waited = pool.submit(client.await_result, "id")
    mock.next().answer(AwaitJobResponse(job={"id": "id", "state": "JOB_STATE_SUCCEEDED", "content_omitted": True}))
    assert str(waited.exception()) == "job id succeeded, but its result does not fit in a message"
