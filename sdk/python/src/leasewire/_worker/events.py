import logging
from dataclasses import dataclass
from typing import Literal

logger = logging.getLogger("leasewire")

EventKind = Literal["connected", "disconnected", "lease_lost", "handler_abandoned", "outcomes_unconfirmed", "starved"]


@dataclass(frozen=True)
class WorkerEvent:
    """What a worker tells its `on_event`. Later versions may add kinds.

    - `connected`: a broker has welcomed the worker.
    - `disconnected`: a stream failed. The worker keeps its jobs running, and tries again.
    - `lease_lost`: a job's lease ended before its outcome was accepted. The job may run again.
    - `handler_abandoned`: an aborted handler has run on for so long that it has lost its slot.
    - `outcomes_unconfirmed`: the worker stopped before a broker confirmed `count` outcomes.
    - `starved`: the thread that renews leases could not run for so long that they were at risk.
    """

    kind: EventKind
    message: str
    url: str | None = None
    job_id: str | None = None
    count: int | None = None


class EventLog:
    """An outage takes two lines, however many tries it takes."""

    def __init__(self) -> None:
        self._is_down = False

    def write(self, event: WorkerEvent) -> None:
        level = logging.WARNING
        if event.kind == "connected":
            level, self._is_down = (logging.WARNING if self._is_down else logging.INFO), False
        elif event.kind == "disconnected":
            level, self._is_down = (logging.DEBUG if self._is_down else logging.WARNING), True
        logger.log(level, "%s", event.message)
