import contextlib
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
