import contextlib
import math
import multiprocessing
import signal
import socket
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from time import monotonic
from typing import Any

from leasewire._cli.child import BAD_TARGET, EXIT_WITHIN, Ended, Loaded, run_child
from leasewire._worker.blocking import STOP_SIGNALS
from leasewire._worker.events import logger

# A process that lived for this long was no failure to start, so the backoff begins again.
_STABLE_AFTER = 10.0
_FIRST_BACKOFF, _MAX_BACKOFF = 0.25, 30.0
# A child's own forks can keep its sentinel open, so exits are polled for too.
_POLL_SECONDS = 1.0


@dataclass
class _Slot:
    """The place of one worker process, through its restarts."""

    number: int
    process: BaseProcess | None = None
    pipe: Connection | None = None
    start_at: float = 0
    started_at: float = 0
    kill_at: float = math.inf
    backoff: float = _FIRST_BACKOFF
    stop_grace: float = 0
    ended: Ended | None = None


class Supervisor:
    """Keeps worker processes running. It never imports the target, so each process starts from nothing."""

    def __init__(self, target: str, count: int, log_level: str) -> None:
        self._target = target
        self._log_level = log_level
        self._slots = [_Slot(number) for number in range(1, count + 1)]
        self._has_loaded = False
        self._is_stopping = False
        self._signals = 0
        self._status = 0

    def run(self) -> int:
        """Returns the exit status."""
        alarm, ringer = socket.socketpair()
        with alarm, ringer:
            ringer.setblocking(False)
            # Each signal writes a byte there.
            signal.set_wakeup_fd(ringer.fileno())
            for number in STOP_SIGNALS:
                signal.signal(number, lambda *_: None)
            while active := [slot for slot in self._slots if slot.process or slot.start_at < math.inf]:
                waited: list[Any] = [alarm, *(slot.pipe for slot in active if slot.pipe)]
                waited += [slot.process.sentinel for slot in active if slot.process]
                due = min(min(slot.start_at, slot.kill_at) for slot in active)
                if alarm in wait(waited, max(0, min(_POLL_SECONDS, due - monotonic()))):
                    for _ in alarm.recv(64):
                        self._on_signal()
                for slot in active:
                    self._tend(slot)
            signal.set_wakeup_fd(-1)
        return self._status

    def _on_signal(self) -> None:
        self._signals += 1
        if self._signals == 1:
            logger.info("stopping when the running jobs have finished; signal again to release them now")
        self._stop(is_forced=self._signals > 1)
        if self._signals > 2:
            for slot in self._slots:
                slot.kill_at = 0

    def _stop(self, *, is_forced: bool) -> None:
        self._is_stopping = True
        for slot in self._slots:
            slot.start_at = math.inf
            slot.kill_at = min(slot.kill_at, monotonic() + EXIT_WITHIN + (0 if is_forced else slot.stop_grace))
            if slot.pipe:
                with contextlib.suppress(OSError):
                    slot.pipe.send("force" if is_forced else "drain")

    def _tend(self, slot: _Slot) -> None:
        if not slot.process:
            if monotonic() >= slot.start_at:
                self._start(slot)
            return
        # In this order, so that a process's last words are read before its exit is acted on.
        code = slot.process.exitcode
        self._listen(slot)
        if code is not None:
            self._on_exit(slot, slot.process, code)
        elif monotonic() >= slot.kill_at:
            logger.error("process %s did not stop in time, and is killed", slot.process.pid)
            slot.process.kill()
            slot.kill_at = math.inf
            self._status = self._status or 1

    def _start(self, slot: _Slot) -> None:
        # gRPC does not survive a fork.
        context = multiprocessing.get_context("spawn")
        slot.pipe, far = context.Pipe()
        with far:
            args = (self._target, slot.number, len(self._slots), self._log_level, far)
            slot.process = context.Process(target=run_child, args=args, name=f"leasewire-{slot.number}")
            slot.process.start()
        slot.start_at, slot.started_at, slot.ended = math.inf, monotonic(), None
        logger.info("started process %s for %s", slot.process.pid, self._target)

    def _listen(self, slot: _Slot) -> None:
        while slot.pipe and slot.pipe.poll():
            try:
                message = slot.pipe.recv()
            except (EOFError, OSError):
                self._hang_up(slot)
                return
            if isinstance(message, Loaded):
                self._has_loaded, slot.stop_grace = True, message.stop_grace
                if self._signals < 2:
                    slot.kill_at += message.stop_grace
            elif message.status == BAD_TARGET and self._has_loaded:
                # It did load before, so a deploy may be half done, or a database down. The others work on.
                logger.error("%s", message.message)
            else:
                slot.ended = message
                if message.status and not self._status:
                    logger.error("%s", message.message)
                    self._status = message.status
                    self._stop(is_forced=False)

    def _hang_up(self, slot: _Slot) -> None:
        if slot.pipe:
            slot.pipe.close()
        slot.pipe = None

    def _on_exit(self, slot: _Slot, process: BaseProcess, code: int) -> None:
        self._hang_up(slot)
        slot.process = None
        if slot.ended and not self._is_stopping:
            logger.info("process %s %s", process.pid, slot.ended.message)
        elif not self._is_stopping:
            if monotonic() - slot.started_at > _STABLE_AFTER:
                slot.backoff = _FIRST_BACKOFF
            how = f"was ended by signal {-code}" if code < 0 else f"exited with status {code}"
            logger.warning("process %s %s; starting another in %g s", process.pid, how, slot.backoff)
            slot.start_at = monotonic() + slot.backoff
            slot.backoff = min(2 * slot.backoff, _MAX_BACKOFF)
        process.close()
