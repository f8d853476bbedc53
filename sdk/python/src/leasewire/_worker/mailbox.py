from collections.abc import Callable
from queue import Empty, SimpleQueue
from typing import Any

TICK = 0.1
"""The seconds between the lease thread's looks at its deadlines."""


class Mailbox:
    """How other threads have the lease thread call a function. All of a worker's state changes there, with no locks."""

    def __init__(self) -> None:
        self._calls: SimpleQueue[tuple[Callable[..., None], tuple[Any, ...]]] = SimpleQueue()

    def post(self, function: Callable[..., None], *args: Any) -> None:
        """Never blocks, and is safe in a signal handler."""
        self._calls.put((function, args))

    def run(self, timeout: float) -> None:
        """Waits for a call, and makes it and those behind it. Later ones wait, so a flood cannot hold up a tick."""
        try:
            function, args = self._calls.get(timeout=max(0, timeout))
        except Empty:
            return
        function(*args)
        for _ in range(self._calls.qsize()):
            function, args = self._calls.get_nowait()
            function(*args)
