from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol
from uuid import UUID

from leasewire._checks import check_string, wrong_type
from leasewire._errors import LeasewireError


@dataclass(frozen=True)
class Enqueued:
    """A job that is committed."""

    id: str
    queue: str
    duplicate: bool
    """Nothing was stored, and `id` is that of the job which came first."""


class _StoredJob(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def queue(self) -> str: ...


JobReference = str | UUID | _StoredJob
"""A job's id, or anything with its `id` and `queue`: an `Enqueued`, a `JobInfo` or a `Job`."""


class EnqueueBatchError(LeasewireError):
    """Some jobs of a batch were refused. The others are stored."""

    def __init__(self, results: Sequence[Enqueued | LeasewireError]) -> None:
        super().__init__(results)
        self.results = list(results)
        """One for each job, in order."""
        self._refused = [(index, each) for index, each in enumerate(results) if isinstance(each, LeasewireError)]
        self.code = self._refused[0][1].code

    def __str__(self) -> str:
        index, first = self._refused[0]
        summary = f"{len(self._refused)} of {len(self.results)} jobs were refused, and the others stored"
        return f"{summary}; job {index}: {first}"


def id_of(name: str, job: object) -> str:
    job_id = getattr(job, "id", job)
    if not isinstance(job_id, str | UUID):
        raise wrong_type(name, "a job's id, or what enqueue returned", job)
    return check_string(name, str(job_id))


def key_of(job: JobReference, queue: str | None) -> dict[str, str]:
    return {"id": id_of("job", job), "queue": check_string("queue", queue or getattr(job, "queue", ""))}
