"""The conformance suite's producer. Its argument says whether the client is the `sync` or the `asyncio` one."""

import asyncio
import base64
import json
import sys
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timezone
from functools import partial

from lines import IS_ASYNC, OPTIONS, content_of, emit, error_of, fail, fields_of, in_seconds

from leasewire import AsyncClient, Client, EnqueueBatchError, JobFailedError, LeasewireError, NewJob, RawJson, Retry
from leasewire.v1.queue_pb2 import PurgeQueueRequest
from leasewire.v1.queue_pb2_grpc import QueueServiceStub

threads = ThreadPoolExecutor(200)


async def call(method, *args, **options):
    """A blocking client's calls run on threads, so that one program serves both clients."""
    if IS_ASYNC:
        return await method(*args, **options)
    return await asyncio.wrap_future(threads.submit(partial(method, *args, **options)))


def arguments_of(job):
    fields = in_seconds(job)
    if exact := fields.get("payload"):
        fields["payload"] = RawJson(exact["json"]) if "json" in exact else base64.b64decode(exact["bytes"])
    if "value" in fields:
        fields["payload"] = fields.pop("value")
    if "run_at" in fields:
        fields["run_at"] = datetime.fromtimestamp(fields["run_at"], timezone.utc)
    if "retry" in fields:
        fields["retry"] = Retry(**in_seconds(fields["retry"]))
    return fields


def job_of(job):
    names = "id queue type state attempt max_attempts priority metadata last_error group ordering_key depends_on"
    return fields_of(job, names) | {
        "payload": content_of(job, "payload"),
        "result": content_of(job, "result"),
        "causes": [failed.cause for failed in job.failed_attempts],
        "waiting": [reason.kind for reason in job.waiting],
    }


def answer_of(result):
    return {"error": error_of(result)} if isinstance(result, Exception) else fields_of(result, "id duplicate")


async def run(client, command):
    match command:
        case {"op": "enqueue", "job": job}:
            return answer_of(await call(client.enqueue, **arguments_of(job)))
        case {"op": "enqueue_each", "jobs": jobs}:
            calls = [call(client.enqueue, **arguments_of(job)) for job in jobs]
            return {"results": [answer_of(each) for each in await asyncio.gather(*calls, return_exceptions=True)]}
        case {"op": "enqueue_batch", "jobs": jobs}:
            try:
                results = await call(client.enqueue_batch, [NewJob(**arguments_of(job)) for job in jobs])
            except EnqueueBatchError as error:
                results = error.results
            return {"results": [answer_of(each) for each in results]}
        case {"op": "get", **key}:
            return {"job": job_of(await call(client.get_job, key.pop("id", None), **key))}
        case {"op": "await", "id": job_id, **rest}:
            return {"job": job_of(await call(client.await_job, job_id, **in_seconds(rest)))}
        case {"op": "result", "id": job_id}:
            try:
                return {"value": await call(client.await_result, job_id)}
            except JobFailedError as error:
                return {"failed": job_of(error.job)}
        case {"op": "purge", "queue": queue}:
            purge = client.service(QueueServiceStub).PurgeQueue
            return {"count": (await call(purge, PurgeQueueRequest(queue=queue))).count}
    raise ValueError(f"unknown command: {command}")


async def main():
    client = (AsyncClient if IS_ASYNC else Client)(**in_seconds(OPTIONS))
    for line in sys.stdin.buffer:
        try:
            emit(**await run(client, json.loads(line)))
        except LeasewireError as error:
            emit(**answer_of(error))
    await call(client.close)


try:
    asyncio.run(main())
except LeasewireError as error:
    fail(error)
