import asyncio
import pickle
import uuid
from datetime import datetime, timedelta, timezone
from decimal import Decimal

import pytest

from leasewire import (
    AsyncClient,
    Client,
    DeadlineExceededError,
    EnqueueBatchError,
    InvalidArgumentError,
    JobFailedError,
    LeasewireError,
    NewJob,
    NotFoundError,
    RawJson,
    Retry,
    new_job_id,
)
from leasewire.v1.broker_pb2 import PullRequest
from leasewire.v1.broker_pb2_grpc import BrokerServiceStub
from leasewire.v1.event_pb2 import WatchEventsRequest
from leasewire.v1.event_pb2_grpc import EventServiceStub
from leasewire.v1.job_service_pb2 import CancelJobsRequest
from leasewire.v1.job_service_pb2_grpc import JobServiceStub


def pull(client, q, count=1):
    return client.service(BrokerServiceStub).Pull(PullRequest(worker_id="test", queues=[q], max_jobs=count))


def test_options_take_native_types(client, q):
    job_id, run_at = uuid.uuid4(), datetime(2001, 2, 3, 4, 5, 6, 789000, timezone(timedelta(hours=2)))
    job = client.enqueue(
        "t", queue=q, id=job_id, run_at=run_at, lease_duration=timedelta(minutes=1), timeout=2.5, priority=None
    )
    assert (job.id, job.queue, job.duplicate) == (str(job_id), q, False)
    assert client.get_job(job_id).type == "t"
    [leased] = pull(client, q).jobs
    assert (leased.lease_duration.ToSeconds(), leased.timeout.ToMilliseconds()) == (60, 2500)

    later = run_at.replace(year=datetime.now(timezone.utc).year + 2)
    info = client.get_job(client.enqueue(queue=q, run_at=later))
    assert (info.state, info.run_at, info.started_at, info.last_error) == ("scheduled", later, None, None)


def test_values_come_back_as_they_went(client, q):
    values = [None, False, 0, "", "\ud800", "é\0", 2**70, {"b": [1.5], "a": None}, b"", b"\0\xff"]
    jobs = client.enqueue_batch(NewJob(payload=value, queue=q) for value in [*values, bytearray(b"x")])
    assert [client.get_job(job).payload for job in jobs] == [*values, b"x"]


def test_each_use_of_a_new_job_is_another_job(client, q):
    assert len({job.id for job in client.enqueue_batch([NewJob(queue=q)] * 3) if not job.duplicate}) == 3


def test_ids_are_version_7_and_in_order():
    ids = [new_job_id() for _ in range(10_000)]
    assert ids == sorted(set(ids))
    assert {(uuid.UUID(each).version, str(uuid.UUID(each)) == each) for each in ids} == {(7, True)}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"payload": Decimal(1)}, "payload cannot be written as JSON: .*Decimal"),
        ({"payload": float("nan")}, "payload cannot be written as JSON"),
        ({"payload": [RawJson("1")]}, "RawJson must be the whole value"),
        ({"type": {"name": "Ada"}}, "type must be a string, not dict"),
        ({"queue": "\ud800"}, "queue contains a lone surrogate"),
        ({"priority": 2**31}, "priority is 2147483648"),
        ({"priority": True}, "priority is True"),
        ({"metadata": {"n": 1}}, r"metadata\['n'\] must be a string, not int"),
        ({"delay": "5s"}, "delay is '5s'; it must be a timedelta or a number of seconds"),
        ({"timeout": float("inf")}, "timeout is inf"),
        ({"run_at": datetime.fromisoformat("2030-01-01")}, "run_at has no time zone"),
        ({"run_at": datetime.now(timezone.utc), "delay": 0}, "set delay or run_at, not both"),
        ({"retry": 3}, "retry must be a Retry, not int"),
        ({"retry": Retry(max_attempts=0)}, "retry.max_attempts is 0"),
        ({"depends_on": "an-id"}, "depends_on must be a list, not str"),
        ({"depends_on": [NewJob()]}, r"depends_on\[0\] must be a job's id, or what enqueue returned"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(InvalidArgumentError, match=message):
        NewJob(**options)


def test_a_misused_call_says_how(client):
    with pytest.raises(TypeError, match="'dealy'"):
        client.enqueue(dealy=1)
    with pytest.raises(ValueError, match=r"jobs\[0\] must be a NewJob, not dict"):
        client.enqueue_batch([{"type": "t"}])
    with pytest.raises(ValueError, match="a job or an idempotency_key"):
        client.get_job()
    with pytest.raises(ValueError, match="must be a CancelJobsRequest, not dict"):
        client.service(JobServiceStub).CancelJobs({})
    with pytest.raises(LeasewireError, match="use a Worker"):
        client.service(BrokerServiceStub).Lease(iter([]))


def test_errors_have_their_classes_and_can_be_pickled(client, q):
    job = client.enqueue(queue=q)
    with pytest.raises(TimeoutError, match=r"did not finish within 0\.1 s") as late:
        client.await_job(job, timeout=0.1)
    with pytest.raises(NotFoundError) as missing:
        client.get_job(new_job_id())
    with pytest.raises(EnqueueBatchError, match=r"^1 of 2 jobs were refused.*job 1: payload_json") as refused:
        client.enqueue_batch([NewJob(queue=q), NewJob(payload=RawJson("{"))])
    client.service(JobServiceStub).CancelJobs(CancelJobsRequest(selection={"ids": [job.id]}))
    with pytest.raises(JobFailedError, match="is cancelled") as failed:
        client.await_result(job)

    errors = [each.value for each in (late, missing, refused, failed)]
    assert [error.code for error in errors] == ["deadline_exceeded", "not_found", "invalid_argument", "aborted"]
    for error in errors:
        copy = pickle.loads(pickle.dumps(error))
        assert (type(copy), str(copy), copy.code) == (type(error), str(error), error.code)


async def test_concurrent_tasks_keep_their_order_and_a_bad_job_fails_alone(url, client, q):
    async with AsyncClient(url=url) as producer:
        payloads = [bytes(17 * 2**20) if n == 7 else n for n in range(1500)]
        calls = [producer.enqueue(payload=payload, queue=q) for payload in payloads]
        results = await asyncio.gather(*calls, return_exceptions=True)
    assert "16777216" in str(results.pop(7))
    assert [job.id for job in pull(client, q, 2000).jobs] == [job.id for job in results]


def test_an_async_client_serves_one_event_loop_after_another(url, q):
    client = AsyncClient(url=url)
    job = asyncio.run(client.enqueue(queue=q))
    with pytest.raises(asyncio.TimeoutError):
        asyncio.run(asyncio.wait_for(client.await_job(job), 0.05))
    assert asyncio.run(client.get_job(job)).state == "ready"
    asyncio.run(client.close())


def test_a_wait_outlasts_the_timeout_of_one_call(url, q):
    with Client(url=url, timeout=0.2) as impatient, Client(url=url) as client:
        job = client.enqueue(queue=q)
        started = datetime.now(timezone.utc)
        with pytest.raises(DeadlineExceededError):
            impatient.await_job(job, timeout=0.7)
    assert datetime.now(timezone.utc) - started > timedelta(seconds=0.65)


def test_a_stream_of_events_is_read_and_cancelled(client):
    stream = client.service(EventServiceStub).WatchEvents(WatchEventsRequest())
    assert next(stream).DESCRIPTOR.name == "WatchEventsResponse"
    stream.cancel()
    assert list(stream) == []
