import contextlib
from collections import deque
from concurrent.futures import Future, InvalidStateError
from dataclasses import dataclass, field

from leasewire._client.job_info import Progress
from leasewire._content import Content

# The broker keeps no more than this.
_MAX_LINES = 200


@dataclass(slots=True)
class Report:
    """What a handler has told about its job, to go with a renewal."""

    progress: Progress | None = None
    checkpoint: Content = None
    lines: list[str] = field(default_factory=list)
    saves: list[Future[None]] = field(default_factory=list)
    """The `save_checkpoint` calls that wait for it."""

    def merge(self, later: "Report | None") -> "Report":
        if later:
            self.progress = later.progress or self.progress
            if later.checkpoint is not None:
                self.checkpoint = later.checkpoint
            self.lines += later.lines
            del self.lines[:-_MAX_LINES]
            self.saves += later.saves
        return self

    def answer(self, error: Exception | None = None) -> None:
        for save in self.saves:
            # A report that crosses the end of its worker is answered from both sides.
            with contextlib.suppress(InvalidStateError):
                if error:
                    save.set_exception(error)
                else:
                    save.set_result(None)


class Backlog:
    """The progress and log lines of one job that the lease thread has yet to take.

    Handlers can report faster than that thread gets to read. With a call in its mailbox for each report, it would fall
    ever further behind, and renew nothing. So a job has one call there at most. No side waits for a lock.
    """

    __slots__ = ("is_announced", "lines", "progress")

    def __init__(self) -> None:
        self.progress: deque[Progress] = deque(maxlen=1)
        self.lines: deque[str] = deque(maxlen=_MAX_LINES)
        self.is_announced = False

    def add(self, report: Report) -> bool:
        """Returns whether the lease thread must be told."""
        if report.progress:
            self.progress.append(report.progress)
        self.lines.extend(report.lines)
        is_news = not self.is_announced
        if is_news:
            self.is_announced = True
        return is_news

    def take(self) -> Report:
        # First, so that what comes from here on is announced again.
        self.is_announced = False
        lines = [self.lines.popleft() for _ in range(len(self.lines))]
        return Report(progress=self.progress.pop() if self.progress else None, lines=lines)
