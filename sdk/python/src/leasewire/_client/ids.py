import os
import threading
import time

_lock = threading.Lock()
_last = 0
"""The milliseconds and the 12-bit counter of the latest id, as one number."""


def new_job_id() -> str:
    """A UUIDv7 for a job's `id`, so that other jobs of the same batch can depend on it.

    The ids of one process are in order, so they land at the end of an index.
    """
    global _last
    with _lock:
        stamp = _last = max(time.time_ns() // 1_000_000 << 12, _last + 1)
    tail = int.from_bytes(os.urandom(8), "big") >> 2 | 1 << 63
    digits = f"{stamp:015x}{tail:016x}"
    return f"{digits[:8]}-{digits[8:12]}-7{digits[12:15]}-{digits[15:19]}-{digits[19:]}"


def _renew_lock() -> None:
    """Another thread may have held it at the fork."""
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_renew_lock)
