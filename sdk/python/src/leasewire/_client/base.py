"""All of a client that is the same whether its caller blocks or awaits."""

import contextlib
import math
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future
from operator import methodcaller
from time import monotonic
from typing import Any

from typing_extensions import Unpack

from leasewire._checks import Seconds, check_list, check_seconds, check_string, wrong_type
from leasewire._client.coalescer import Coalescer
from leasewire._client.enqueued import JobReference, key_of
from leasewire._client.new_job import NewJob, to_request
from leasewire._client.service import Invoke, ServiceChannel
from leasewire._errors import DeadlineExceededError, InvalidArgumentError, LeasewireError
from leasewire._transport.channel import refuse_after_fork
from leasewire._transport.connections import Connections
from leasewire._transport.settings import ConnectionOptions, Settings
from leasewire._transport.tries import Call
from leasewire._transport.unary import call_unary
from leasewire.v1 import broker_pb2 as pb

# After this long with no answer, a call is tried on another connection. It is above the broker's own timeouts.
_STALL_SECONDS = 15.0


def _method(name: str) -> "methodcaller":
    """One method of the generated BrokerServiceStub, which would build all of its methods for each call."""
    return methodcaller(
        "unary_unary",
        f"/leasewire.v1.BrokerService/{name}",
        request_serializer=getattr(pb, f"{name}Request").SerializeToString,
        response_deserializer=getattr(pb, f"{name}Response").FromString,
    )


_ENQUEUE_BATCH, _GET_JOB, _AWAIT_JOB = map(_method, ("EnqueueBatch", "GetJob", "AwaitJob"))


class BaseClient:
    def __init__(
        self, *, timeout: Seconds = 30, retry_for: Seconds | None = None, **connection: Unpack[ConnectionOptions]
    ) -> None:
        """Connects at the first call.

        Args:
            timeout: How long a call may take, with all its tries.
            retry_for: How long a call keeps trying while no broker answers. Default: until its timeout.
        """
        self._timeout = check_seconds("timeout", timeout)
        if self._timeout == 0:
            raise InvalidArgumentError("timeout must be more than 0")
        self._retry_for = math.inf if retry_for is None else check_seconds("retry_for", retry_for)
        self._connections = Connections(Settings(connection))
        self._coalescer = Coalescer(self._send)

    def __repr__(self) -> str:
        return f"{type(self).__name__}(url={self._connections.settings.urls!r})"

    def _call(self, method: "methodcaller", request: object, deadline: float | None = None) -> Call:
        return Call(method, request, deadline or monotonic() + self._timeout, self._retry_for, _STALL_SECONDS)

    def _send(self, requests: list[pb.EnqueueRequest], deadline: float) -> Sequence[pb.EnqueueResult]:
        response: pb.EnqueueBatchResponse = call_unary(self._connections, self._batch_call(requests, deadline))
        return response.results

    def _coalesce(self, request: pb.EnqueueRequest) -> Future[pb.EnqueueResult]:
        refuse_after_fork()
        return self._coalescer.add(request, monotonic() + self._timeout)

    def _batch_call(self, requests: list[pb.EnqueueRequest], deadline: float | None = None) -> Call:
        return self._call(_ENQUEUE_BATCH, pb.EnqueueBatchRequest(jobs=requests), deadline)

    def _get_call(self, job: JobReference | None, queue: str | None, idempotency_key: str | None) -> Call:
        if (job is None) == (idempotency_key is None):
            raise InvalidArgumentError("give a job or an idempotency_key, and not both")
        if job is not None:
            return self._call(_GET_JOB, pb.GetJobRequest(**key_of(job, queue)))
        key = check_string("idempotency_key", idempotency_key)
        return self._call(_GET_JOB, pb.GetJobRequest(queue=check_string("queue", queue or ""), idempotency_key=key))

    @contextlib.contextmanager
    def _wait_call(self, job: JobReference, queue: str | None, timeout: Seconds | None) -> Iterator[Call]:
        """A long wait is a row of shorter calls, so that it notices a broker that has silently gone."""
        request = pb.AwaitJobRequest(**key_of(job, queue))
        seconds = math.inf if timeout is None else check_seconds("timeout", timeout)
        retry_for = min(self._retry_for, self._timeout)
        try:
            yield Call(_AWAIT_JOB, request, monotonic() + seconds, retry_for, self._timeout, is_wait=True)
        except DeadlineExceededError:
            raise DeadlineExceededError(f"job {request.id} did not finish within {seconds:g} s") from None

    def _channel(self, repeatable: bool, unary: Invoke, stream: Invoke) -> Any:
        return ServiceChannel(self._connections, self._timeout, self._retry_for, repeatable, unary, stream)

    def _close(self) -> None:
        try:
            refuse_after_fork()
        except LeasewireError:
            # The connections are the parent's.
            return
        self._coalescer.close()
        self._connections.close()


def to_requests(jobs: Iterable[NewJob]) -> tuple[list[NewJob], list[pb.EnqueueRequest]]:
    listed = check_list("jobs", jobs)
    for index, job in enumerate(listed):
        if not isinstance(job, NewJob):
            raise wrong_type(f"jobs[{index}]", "a NewJob", job)
    return listed, [to_request(job) for job in listed]
