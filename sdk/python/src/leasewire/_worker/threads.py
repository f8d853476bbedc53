import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Generic, TypeVar

from leasewire._worker.handlers import Handler
from leasewire._worker.job import Job
from leasewire._worker.outcomes import Outcome, outcome_of_error

_Result = TypeVar("_Result")
_Task = tuple[Job, Handler]


class HandlerThreads(Generic[_Result]):
    """Threads for sync handlers, started as they are needed. The worker's slots bound their number.

    ThreadPoolExecutor will not do: the interpreter joins its threads at exit, so a handler that never returns would
    keep a stopped worker's process alive.
    """

    def __init__(
        self, run: Callable[[Job, Handler], _Result], on_done: Callable[[Job, _Result | Outcome], None]
    ) -> None:
        self._run = run
        self._on_done = on_done
        self._for_idle: SimpleQueue[_Task | None] = SimpleQueue()
        self._for_new: SimpleQueue[_Task | None] = SimpleQueue()
        self._count = 0
        # One item for each thread that is free. Appending and popping need no lock.
        self._idle: list[None] = []

    def submit(self, job: Job, handler: Handler) -> None:
        if self._idle:
            self._idle.pop()
            self._for_idle.put((job, handler))
            return
        if self._count == 0:
            threading.Thread(target=self._start_threads, name="leasewire-starter", daemon=True).start()
        self._count += 1
        self._for_new.put((job, handler))

    def close(self) -> None:
        """Each thread ends when it is free."""
        self._for_new.put(None)
        for _ in range(self._count):
            self._for_idle.put(None)

    def _start_threads(self) -> None:
        """`Thread.start` waits for turns at the GIL. Among busy handlers, the lease thread could not afford that."""
        for number, task in enumerate(iter(self._for_new.get, None), 1):
            try:
                threading.Thread(
                    target=self._work, args=([task],), name=f"leasewire-handler-{number}", daemon=True
                ).start()
            except RuntimeError as error:
                # The system has no thread to give.
                self._on_done(task[0], outcome_of_error(error))

    def _work(self, first: list[_Task]) -> None:
        # The first task is in a list, since a thread keeps its arguments, and would keep that job's payload.
        task: _Task | None = first.pop()
        while task:
            result = self._run(*task)
            # Before the slot is freed, or its next job would start another thread.
            self._idle.append(None)
            self._on_done(task[0], result)
            del task, result
            task = self._for_idle.get()
