import contextlib
import threading
from collections import deque
from collections.abc import Callable
from typing import Any

TICK = 0.1
"""The seconds between the lease thread's looks at its deadlines."""


class Mailbox:
    """How other threads have the lease thread call a function. All of a worker's state changes there, with no locks.

    The standard queues will not do. `Queue.put` can deadlock in a signal handler, and before Python 3.13
    `SimpleQueue.get` waits for ever if a short timeout passes at the wrong moment.
    """

    def __init__(self) -> None:
        self._calls: deque[tuple[Callable[..., None], tuple[Any, ...]]] = deque()
        # Unlocked while there may be calls to make.
        self._bell = threading.Lock()

    def post(self, function: Callable[..., None], *args: Any) -> None:
        """Never blocks, and is safe in a signal handler."""
        self._calls.append((function, args))
        if self._bell.locked():
            # Another thread may have rung it meanwhile.
            with contextlib.suppress(RuntimeError):
                self._bell.release()

    def run(self, timeout: float) -> None:
        """Waits for calls, and makes them. Those that come meanwhile wait, so a flood cannot hold up a tick."""
        self._bell.acquire(timeout=max(0, timeout))
        for _ in range(len(self._calls)):
            function, args = self._calls.popleft()
            function(*args)
