"""What `Worker.run` needs around `run_async`: an event loop of its own, and signals."""

import asyncio
import contextlib
import os
import signal
import threading
from collections.abc import Callable, Coroutine, Iterator
from contextvars import ContextVar
from typing import Any

from leasewire._errors import error_of

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_LEFTOVER_SECONDS = 1
_is_importing = ContextVar("is_importing", default=False)


@contextlib.contextmanager
def forbid_run() -> Iterator[None]:
    """A worker that ran while `python -m leasewire` imports its module would be out of the supervisor's reach."""
    token = _is_importing.set(True)
    try:
        yield
    finally:
        _is_importing.reset(token)


def check_run_is_allowed() -> None:
    if _is_importing.get():
        raise error_of(
            "failed_precondition", 'the worker is run at import; put that under `if __name__ == "__main__":`'
        )


def run_loop(main: Coroutine[Any, Any, None]) -> None:
    """`asyncio.run`, except that it does not wait for ever for a task that swallows its cancellation."""
    loop = asyncio.new_event_loop()
    task = loop.create_task(main)
    try:
        loop.run_until_complete(task)
    finally:
        try:
            if not task.done():
                # Interrupted. The worker gets to release its jobs, which has its own deadline.
                task.cancel()
                loop.run_until_complete(asyncio.wait([task]))
            leftovers = asyncio.all_tasks(loop)
            for leftover in leftovers:
                leftover.cancel()
            leftovers.add(loop.create_task(loop.shutdown_asyncgens()))
            loop.run_until_complete(asyncio.wait(leftovers, timeout=_LEFTOVER_SECONDS))
        finally:
            loop.close()


class _StopHandler:
    def __init__(self, on_signal: Callable[[], None]) -> None:
        self._on_signal = on_signal

    def __call__(self, *_: object) -> None:
        self._on_signal()


def handle_stop_signals(on_signal: Callable[[], None]) -> list[Any]:
    """Returns the earlier handlers."""
    return [signal.signal(number, _StopHandler(on_signal)) for number in STOP_SIGNALS]


def _drop_stop_handlers() -> None:
    """A handler's fork has no worker to stop, and `Process.terminate` must still end it."""
    for number in STOP_SIGNALS:
        if isinstance(signal.getsignal(number), _StopHandler):
            signal.signal(number, signal.default_int_handler if number == signal.SIGINT else signal.SIG_DFL)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_drop_stop_handlers)


@contextlib.contextmanager
def stop_on_signals(drain: Callable[[], None], force: Callable[[], None]) -> Iterator[None]:
    """The first signal drains, the second forces, and a third ends the process.

    The loop's own signal handlers would have to wait for an async handler that blocks it.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    steps = [drain, force]

    def on_signal() -> None:
        steps.pop(0)()
        if not steps:
            for number in STOP_SIGNALS:
                signal.signal(number, signal.SIG_DFL)

    earlier = handle_stop_signals(on_signal)
    try:
        yield
    finally:
        for number, handler in zip(STOP_SIGNALS, earlier, strict=True):
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
