import asyncio
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import grpc.aio
from typing_extensions import Self, Unpack

from leasewire._checks import Seconds
from leasewire._client.base import BaseClient, to_requests
from leasewire._client.enqueued import Enqueued, JobReference
from leasewire._client.job_info import JobInfo, result_of, to_job_info
from leasewire._client.new_job import JobOptions, NewJob, to_all_enqueued, to_enqueued, to_request
from leasewire._client.send_spans import SendSpans
from leasewire._transport.streams import AsyncStream
from leasewire._transport.unary import call_unary_async

_Stub = TypeVar("_Stub")


class AsyncClient(BaseClient):
    """`Client` for asyncio. It belongs to no event loop, so it can be made at import time and used from any."""

    async def enqueue(self, type: str = "", payload: object = None, **options: Unpack[JobOptions]) -> Enqueued:
        """As `Client.enqueue`. If the task is cancelled, the job may or may not be stored."""
        job = NewJob(type, payload, **options)
        request = to_request(job)
        with SendSpans([request]) as spans:
            (result,) = spans.answered([await asyncio.wrap_future(self._coalesce(request))])
        return to_enqueued(job, request, result)

    async def enqueue_batch(self, jobs: Iterable[NewJob]) -> list[Enqueued]:
        """As `Client.enqueue_batch`."""
        listed, requests = to_requests(jobs)
        with SendSpans(requests) as spans:
            results = spans.answered((await call_unary_async(self._connections, self._batch_call(requests))).results)
        return to_all_enqueued(listed, requests, results)

    async def get_job(
        self, job: JobReference | None = None, *, queue: str | None = None, idempotency_key: str | None = None
    ) -> JobInfo:
        """As `Client.get_job`."""
        response = await call_unary_async(self._connections, self._get_call(job, queue, idempotency_key))
        return to_job_info(response.job)

    async def await_job(
        self, job: JobReference, *, queue: str | None = None, timeout: Seconds | None = None
    ) -> JobInfo:
        """As `Client.await_job`."""
        with self._wait_call(job, queue, timeout) as call:
            return to_job_info((await call_unary_async(self._connections, call)).job)

    async def await_result(self, job: JobReference, *, queue: str | None = None, timeout: Seconds | None = None) -> Any:
        """As `Client.await_result`."""
        return result_of(await self.await_job(job, queue=queue, timeout=timeout))

    def service(self, stub: Callable[[grpc.aio.Channel], _Stub], *, repeatable: bool = False) -> _Stub:
        """As `Client.service`. Await a unary method, and read a stream with `async for`."""
        return stub(self._channel(repeatable, call_unary_async, AsyncStream))

    async def close(self) -> None:
        """As `Client.close`."""
        await asyncio.to_thread(self._close)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
