import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any


class HandlerThreads:
    """Threads for sync handlers, started as they are needed. The worker's slots bound their number.

    ThreadPoolExecutor will not do: the interpreter joins its threads at exit, so a handler that never returns would
    keep a stopped worker's process alive.
    """

    def __init__(self, run: Callable[..., Any], on_done: Callable[[Any, Any], None]) -> None:
        self._run = run
        self._on_done = on_done
        self._tasks: SimpleQueue[tuple[Any, ...] | None] = SimpleQueue()
        self._count = 0
        # One item for each thread that is free. Appending and popping need no lock.
        self._idle: list[None] = []

    def submit(self, *task: Any) -> None:
        """Has a thread call `run(*task)`, and then `on_done` with the task's first item and the result."""
        if self._idle:
            self._idle.pop()
        else:
            threading.Thread(target=self._work, name=f"leasewire-handler-{self._count}", daemon=True).start()
            self._count += 1
        self._tasks.put(task)

    def close(self) -> None:
        """Each thread ends when it is free."""
        for _ in range(self._count):
            self._tasks.put(None)

    def _work(self) -> None:
        while task := self._tasks.get():
            result = self._run(*task)
            # Before the slot is freed, or its next job would start another thread.
            self._idle.append(None)
            self._on_done(task[0], result)
            del task, result
