"""When a failed call is made again. Blocking calls, awaited calls and streams all follow this."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from time import monotonic
from typing import Any

import grpc

from leasewire._errors import LeasewireError
from leasewire._transport.channel import backoff, from_rpc_error, may_have_arrived
from leasewire._transport.connections import Connection, Connections, closed_error

Metadata = Sequence[tuple[str, str | bytes]]

# With less time than this, a try would end as a timeout and hide the real cause.
_LEAST_TRY = 0.05
# A last try with less time than this may not even have connected, so its timeout says less than the failure before it.
_SHORT_TRY = 0.5
# A long wait that a broker held for this long had a working broker, so a failure starts a new outage.
_STABLE_AFTER = 2.0


@dataclass(frozen=True)
class Call:
    method: Callable[[grpc.Channel], Any]
    """Gives the generated callable on a channel."""
    request: object
    deadline: float
    """On the clock of `time.monotonic`."""
    retry_for: float
    """How long to keep trying while no broker answers."""
    try_for: float = math.inf
    """After this long with no answer, the call is made again."""
    is_wait: bool = False
    """The answer may take any time, so a slow one is no sign of a stalled broker."""
    is_repeatable: bool = True
    """If not, the call is made again only when it surely was not carried out."""
    metadata: Metadata = ()


class Tries:
    """The tries of one call. Each is a `begin`, perhaps a `wait_after`, and an `end`."""

    def __init__(self, connections: Connections, call: Call) -> None:
        self._connections = connections
        self._call = call
        self._connection: Connection
        self._began_at = 0.0
        self._is_last_stretch = False
        self._failures = 0
        self._retry_until = math.inf
        self._last_error: LeasewireError | None = None

    def begin(self) -> tuple[grpc.Channel, dict[str, Any]]:
        """Returns the channel to call on, and the keyword arguments for the call."""
        self._connection = self._connections.acquire()
        self._began_at = monotonic()
        left = self._call.deadline - self._began_at
        self._is_last_stretch = left <= self._call.try_for + _LEAST_TRY
        timeout = left if self._is_last_stretch else self._call.try_for
        metadata = (*self._connections.settings.metadata, *self._call.metadata)
        return self._connection.channel, {"timeout": None if timeout == math.inf else timeout, "metadata": metadata}

    def end(self) -> None:
        self._connections.release(self._connection)

    def wait_after(self, failure: Exception, *, is_final: bool = False) -> float:
        """Returns the seconds until the next try, or raises if there is to be none."""
        if self._connections.closed.is_set():
            raise closed_error() from None
        if not isinstance(failure, grpc.RpcError):
            raise failure
        call, now = self._call, monotonic()
        error = from_rpc_error(failure, self._connections.settings, self._connection.address)
        is_slow = error.code == "deadline_exceeded" and not self._is_last_stretch
        if error.code == "deadline_exceeded" and not is_slow and call.deadline - self._began_at < _SHORT_TRY:
            raise self._last_error or error from None
        self._last_error = error
        if call.is_wait and (is_slow or (may_have_arrived(error) and now - self._began_at > _STABLE_AFTER)):
            self._failures, self._retry_until = 0, math.inf
            if is_slow:
                return 0
        is_down = is_slow or error.code == "unavailable"
        if is_down:
            self._connections.leave(self._connection)
        if error.retry_after is not None:
            wait, until = max(error.retry_after, 0.001), call.deadline
        elif is_down and (call.is_repeatable or not may_have_arrived(error)):
            self._failures += 1
            # Each broker is tried once before the first wait.
            rounds = self._failures - len(self._connections.settings.addresses)
            until = self._retry_until = min(self._retry_until, call.deadline, now + call.retry_for)
            # The last wait is cut short, so that the call uses all its time.
            wait = 0 if rounds < 0 else min(backoff(rounds), max(until - now - 2 * _LEAST_TRY, _LEAST_TRY))
        else:
            raise error from None
        if is_final or now + wait + _LEAST_TRY >= until:
            raise error from None
        return wait
