from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import grpc
from typing_extensions import Self, Unpack

from leasewire._checks import Seconds
from leasewire._client.base import BaseClient, to_requests
from leasewire._client.enqueued import Enqueued, JobReference
from leasewire._client.job_info import JobInfo, result_of, to_job_info
from leasewire._client.new_job import JobOptions, NewJob, to_all_enqueued, to_enqueued, to_request
from leasewire._client.send_spans import SendSpans
from leasewire._transport.streams import Stream
from leasewire._transport.unary import call_unary

_Stub = TypeVar("_Stub")


class Client(BaseClient):
    """Enqueues and reads jobs. Make one for the whole program: any number of threads may share it."""

    def enqueue(self, type: str = "", payload: object = None, **options: Unpack[JobOptions]) -> Enqueued:
        """Returns after the commit. Concurrent calls share requests, in order. A retry never stores a job twice.

        Args:
            type: Picks the worker's handler.
            payload: A value for `json.dumps`, or bytes, or a `RawJson`.
        """
        job = NewJob(type, payload, **options)
        request = to_request(job)
        with SendSpans([request]) as spans:
            (result,) = spans.answered([self._coalesce(request).result()])
        return to_enqueued(job, request, result)

    def enqueue_batch(self, jobs: Iterable[NewJob]) -> list[Enqueued]:
        """Stores up to 10,000 jobs in one commit.

        Raises:
            EnqueueBatchError: Some were refused, and the others stored.
        """
        listed, requests = to_requests(jobs)
        with SendSpans(requests) as spans:
            results = spans.answered(call_unary(self._connections, self._batch_call(requests)).results)
        return to_all_enqueued(listed, requests, results)

    def get_job(
        self, job: JobReference | None = None, *, queue: str | None = None, idempotency_key: str | None = None
    ) -> JobInfo:
        """Reads a job by its id, by what `enqueue` returned, or by its queue and idempotency key.

        Raises:
            NotFoundError: There is no such job.
        """
        return to_job_info(call_unary(self._connections, self._get_call(job, queue, idempotency_key)).job)

    def await_job(self, job: JobReference, *, queue: str | None = None, timeout: Seconds | None = None) -> JobInfo:
        """Waits until the job has succeeded, died or been cancelled. By default there is no time limit.

        Raises:
            DeadlineExceededError: The timeout passed first.
        """
        with self._wait_call(job, queue, timeout) as call:
            return to_job_info(call_unary(self._connections, call).job)

    def await_result(self, job: JobReference, *, queue: str | None = None, timeout: Seconds | None = None) -> Any:
        """Waits as `await_job` does, and returns the job's result.

        Raises:
            JobFailedError: The job died or was cancelled.
        """
        return result_of(self.await_job(job, queue=queue, timeout=timeout))

    def service(self, stub: Callable[[grpc.Channel], _Stub], *, repeatable: bool = False) -> _Stub:
        """A generated stub from `leasewire.v1`, on this client's connection.

        Its methods take a request, and optionally `timeout` and `metadata`. They raise `LeasewireError`.

        Args:
            repeatable: The requests do no harm if they arrive twice. Default: as each RPC is marked.
        """
        return stub(self._channel(repeatable, call_unary, Stream))

    def close(self) -> None:
        """Waits for the `enqueue` calls under way, and disconnects. Other calls fail as `canceled`."""
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
