from collections.abc import Callable
from time import monotonic

from leasewire._worker.events import WorkerEvent
from leasewire._worker.job import AbortReason, Job
from leasewire._worker.leases import Leases
from leasewire._worker.outcomes import RELEASE, Outcome
from leasewire._worker.runner import Runner


class Slots:
    """Decides which handlers run, never more at once than the concurrency."""

    def __init__(
        self,
        concurrency: int,
        abandon_after: float,
        runner: Runner,
        leases: Leases,
        on_event: Callable[[WorkerEvent], None],
    ) -> None:
        self.concurrency = concurrency
        self.is_draining = False
        self.running: set[Job] = set()
        """Handlers whose outcomes count."""
        self.aborted: dict[Job, float] = {}
        """Handlers that were aborted and have not returned, with the time at which each is abandoned."""
        # Jobs wait here only while aborted handlers still use their slots, or after a resize.
        self._waiting: dict[Job, None] = {}
        self._abandon_after = abandon_after
        self._runner = runner
        self._leases = leases
        self._on_event = on_event

    @property
    def capacity(self) -> int:
        return max(0, self.concurrency - len(self.aborted))

    def deliver(self, jobs: list[Job]) -> None:
        self._waiting.update(dict.fromkeys(jobs))

    def advance(self) -> None:
        """Starts the waiting jobs that have slots, or releases them all if no slot will ever come free."""
        if not self._waiting:
            return
        if self.is_draining or self.concurrency == 0:
            for job in self._waiting:
                self._leases.settle(job, RELEASE)
            self._waiting.clear()
        elif (free := self.capacity - len(self.running)) > 0:
            jobs = list(self._waiting)
            self._waiting = dict.fromkeys(jobs[free:])
            self.running.update(jobs[:free])
            self._runner.start(jobs[:free])

    def finish(self, job: Job, outcome: Outcome) -> None:
        if job in self.running:
            self.running.remove(job)
            self._leases.settle(job, outcome)
        else:
            self.aborted.pop(job, None)
            self._leases.stopped(job)

    def abort(self, job: Job, reason: AbortReason) -> None:
        job._abort(reason)
        if job in self._waiting:
            del self._waiting[job]
            self._leases.stopped(job)
        elif job in self.running:
            self.running.remove(job)
            self.aborted[job] = monotonic() + self._abandon_after
            self._runner.cancel(job)

    def release_all(self) -> None:
        """Aborts the running handlers, and releases their jobs."""
        for job in list(self.running):
            self.abort(job, "shutdown")
            self._leases.settle(job, RELEASE)

    def tick(self, now: float) -> None:
        for job in [job for job, abandon_at in self.aborted.items() if abandon_at <= now]:
            del self.aborted[job]
            message = f"the handler of job {job.id} goes on after its abort, and no longer counts against concurrency"
            self._on_event(WorkerEvent("handler_abandoned", message, job_id=job.id))
