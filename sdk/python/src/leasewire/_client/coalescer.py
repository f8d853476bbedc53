import copy
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from time import monotonic, sleep
from typing import NamedTuple

from leasewire._errors import LeasewireError, error_of
from leasewire._transport.connections import closed_error
from leasewire.v1.broker_pb2 import EnqueueRequest, EnqueueResult

_MAX_BATCH_JOBS = 1000
_MAX_BATCH_BYTES = 2 * 1024 * 1024
_MAX_WAITING_BYTES = 256 * 1024 * 1024
# What a waiting enqueue holds in memory besides its request.
_OVERHEAD_BYTES = 400
# With less time than this, another try is not worth making.
_LEAST_TIME = 0.1

Send = Callable[[list[EnqueueRequest], float], Sequence[EnqueueResult]]


class _Waiting(NamedTuple):
    request: EnqueueRequest
    size: int
    deadline: float
    future: Future[EnqueueResult]


class Coalescer:
    """Turns concurrent enqueues into batches, since a call costs the broker far more than a job in one.

    It uses no timer: what arrives while a batch is in flight is the next batch. One batch at a time keeps their
    order. Its thread lives only while there is something to send, and serves threads and event loops alike.
    """

    def __init__(self, send: Send) -> None:
        self._send = send
        self._lock = threading.Lock()
        self._waiting: deque[_Waiting] = deque()
        self._waiting_bytes = 0
        self._thread: threading.Thread | None = None
        self._is_closed = False

    def add(self, request: EnqueueRequest, deadline: float) -> Future[EnqueueResult]:
        """Cancelling the future withdraws a job that has not been sent yet."""
        waiting = _Waiting(request, _OVERHEAD_BYTES + request.ByteSize(), deadline, Future())
        with self._lock:
            if self._is_closed:
                raise closed_error()
            if self._waiting_bytes > _MAX_WAITING_BYTES:
                message = f"{len(self._waiting)} enqueues are waiting already; await some first"
                raise error_of("resource_exhausted", message)
            if self._thread is None:
                thread = threading.Thread(target=self._run, name="leasewire-enqueue", daemon=True)
                thread.start()
                self._thread = thread
            self._waiting.append(waiting)
            self._waiting_bytes += waiting.size
        return waiting.future

    def close(self) -> None:
        """Waits until the enqueues under way have their answers."""
        with self._lock:
            self._is_closed = True
            thread = self._thread
        if thread:
            thread.join()

    def _run(self) -> None:
        while batch := self._take():
            self._send_batch(batch)

    def _take(self) -> list[_Waiting]:
        batch: list[_Waiting] = []
        room = _MAX_BATCH_BYTES
        with self._lock:
            while self._waiting and len(batch) < _MAX_BATCH_JOBS and (not batch or self._waiting[0].size <= room):
                waiting = self._waiting.popleft()
                self._waiting_bytes -= waiting.size
                if waiting.future.set_running_or_notify_cancel():
                    batch.append(waiting)
                    room -= waiting.size
            if not batch:
                self._thread = None
        return batch

    def _send_batch(self, batch: list[_Waiting]) -> None:
        while batch:
            try:
                results = self._send([waiting.request for waiting in batch], batch[0].deadline)
                answered = list(zip(batch, results, strict=True))
            except Exception as error:
                batch = self._recover(batch, error)
            else:
                for waiting, result in answered:
                    waiting.future.set_result(result)
                return

    def _recover(self, batch: list[_Waiting], error: Exception) -> list[_Waiting]:
        """Returns the jobs to send again."""
        if isinstance(error, LeasewireError):
            if error.retry_after is not None:
                return self._expire(batch, error, monotonic(), error.retry_after)
            if error.code in ("unavailable", "deadline_exceeded"):
                return self._expire(batch, error, max(batch[0].deadline, monotonic()), 0)
            if len(batch) > 1 and error.code in ("invalid_argument", "resource_exhausted"):
                # The batch as a whole was refused, so it is over one of the broker's limits.
                self._send_batch(batch[: len(batch) // 2])
                return batch[len(batch) // 2 :]
        _fail(batch, error)
        return []

    def _expire(self, batch: list[_Waiting], error: Exception, start: float, wait: float) -> list[_Waiting]:
        """Fails those whose time is up, or nearly. The others go on for the time that they have left."""
        cutoff = start + wait + _LEAST_TIME
        expired = [waiting for waiting in batch if waiting.deadline <= cutoff]
        with self._lock:
            while self._waiting and self._waiting[0].deadline <= cutoff:
                waiting = self._waiting.popleft()
                self._waiting_bytes -= waiting.size
                if waiting.future.set_running_or_notify_cancel():
                    expired.append(waiting)
        _fail(expired, error)
        left = [waiting for waiting in batch if waiting.deadline > cutoff]
        if left:
            sleep(wait)
        return left


def _fail(batch: list[_Waiting], error: Exception) -> None:
    for waiting in batch:
        # Each caller adds its own traceback.
        waiting.future.set_exception(copy.copy(error) if isinstance(error, LeasewireError) else error)
