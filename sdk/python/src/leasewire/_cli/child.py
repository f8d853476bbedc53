"""One worker process under the supervisor.

They share a pipe. The supervisor sends "drain" and "force". The child sends `Loaded`, and then `Ended` if it should not
simply be restarted. When the pipe closes, the supervisor is gone.
"""

import contextlib
import logging
import os
import threading
import time
from multiprocessing.connection import Connection
from typing import NamedTuple

from leasewire._cli.target import TargetError, load_worker
from leasewire._errors import LeasewireError
from leasewire._worker.blocking import forbid_run, handle_stop_signals
from leasewire._worker.session import CLEAN_UP_WITHIN, CONFIRM_WITHIN
from leasewire._worker.worker import Worker

EXIT_WITHIN = CONFIRM_WITHIN + CLEAN_UP_WITHIN + 3
"""How long a process may take to exit once its grace is over."""
REFUSED, BAD_TARGET = 1, 2
"""The command's exit statuses."""


class Loaded(NamedTuple):
    stop_grace: float


class Ended(NamedTuple):
    status: int
    message: str


def configure_logging(level: str) -> None:
    logging.basicConfig(level=level.upper(), format="%(asctime)s %(levelname)s [%(process)d] %(name)s: %(message)s")


class _Orders:
    """Follows signals and the supervisor from the start, since either may come while the module is being imported."""

    def __init__(self, pipe: Connection) -> None:
        self.is_stopping = False
        self.worker: Worker | None = None
        self._pipe = pipe
        self.follow_signals()
        threading.Thread(target=self._follow_supervisor, name="leasewire-orders", daemon=True).start()

    def follow_signals(self) -> None:
        # A terminal or systemd signals the whole group, and the supervisor's order comes on top. So here a signal
        # always drains, and only the supervisor counts them.
        handle_stop_signals(lambda: self._stop(None))

    def _stop(self, grace: float | None) -> None:
        self.is_stopping = True
        if self.worker:
            self.worker.stop(grace=grace)

    def _follow_supervisor(self) -> None:
        with contextlib.suppress(EOFError, OSError):
            while True:
                self._stop(0 if self._pipe.recv() == "force" else None)
        self._stop(0)
        _exit_within(EXIT_WITHIN)


def _exit_within(seconds: float) -> None:
    """A thread that the program started, or an async handler that blocks the loop, must not keep the process."""
    time.sleep(seconds)
    os._exit(1)


def run_child(target: str, number: int, count: int, log_level: str, pipe: Connection) -> None:
    orders = _Orders(pipe)
    # The pipe breaks if the supervisor is gone.
    with contextlib.suppress(BrokenPipeError, ConnectionResetError):
        try:
            with forbid_run():
                worker = load_worker(target)
            configure_logging(log_level)
            if worker._id and count > 1:
                worker._id = f"{worker._id}-{number}"
            orders.worker = worker
            # The module may have set handlers of its own.
            orders.follow_signals()
            pipe.send(Loaded(worker._stop_grace))
            if not orders.is_stopping:
                worker.run(handle_signals=False)
        except TargetError as error:
            pipe.send(Ended(BAD_TARGET, str(error)))
        except LeasewireError as error:
            pipe.send(Ended(REFUSED, f"the worker ended with {error.code}: {error}"))
        else:
            if not orders.is_stopping:
                pipe.send(Ended(0, "was stopped by an operator or by its own code"))
        finally:
            threading.Thread(target=_exit_within, args=(EXIT_WITHIN,), daemon=True).start()
