"""The client and the worker for the Leasewire job broker."""

from leasewire._client.async_client import AsyncClient
from leasewire._client.enqueued import EnqueueBatchError, Enqueued, JobReference
from leasewire._client.ids import new_job_id
from leasewire._client.job_info import (
    Blocker,
    FailedAttempt,
    FailureCause,
    JobFailedError,
    JobInfo,
    JobState,
    LogLine,
    Progress,
    WaitKind,
    WaitReason,
)
from leasewire._client.new_job import JobOptions, NewJob, Retry
from leasewire._client.sync_client import Client
from leasewire._content import RawJson
from leasewire._errors import (
    DeadlineExceededError,
    ErrorCode,
    InvalidArgumentError,
    LeasewireError,
    NotFoundError,
    UnavailableError,
)
from leasewire._transport.settings import ConnectionOptions
from leasewire._version import __version__
from leasewire._worker.events import EventKind, WorkerEvent
from leasewire._worker.handlers import Handler
from leasewire._worker.job import AbortReason, Job, JobAbortedError, Parent
from leasewire._worker.outcomes import PermanentError, RetryAfterError, Snooze
from leasewire._worker.worker import Worker

__all__ = [
    "AbortReason",
    "AsyncClient",
    "Blocker",
    "Client",
    "ConnectionOptions",
    "DeadlineExceededError",
    "EnqueueBatchError",
    "Enqueued",
    "ErrorCode",
    "EventKind",
    "FailedAttempt",
    "FailureCause",
    "Handler",
    "InvalidArgumentError",
    "Job",
    "JobAbortedError",
    "JobFailedError",
    "JobInfo",
    "JobOptions",
    "JobReference",
    "JobState",
    "LeasewireError",
    "LogLine",
    "NewJob",
    "NotFoundError",
    "Parent",
    "PermanentError",
    "Progress",
    "RawJson",
    "Retry",
    "RetryAfterError",
    "Snooze",
    "UnavailableError",
    "WaitKind",
    "WaitReason",
    "Worker",
    "WorkerEvent",
    "__version__",
    "new_job_id",
]

# Tracebacks and pickles name an exception's module, and the private ones may move.
for _name in __all__:
    if _name.endswith("Error") or _name == "Snooze":
        globals()[_name].__module__ = __name__
