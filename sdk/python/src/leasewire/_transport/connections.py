import random
import threading
from dataclasses import dataclass

import grpc

from leasewire._errors import LeasewireError, error_of
from leasewire._transport.channel import open_channel, refuse_after_fork
from leasewire._transport.settings import Address, Settings


@dataclass(eq=False)
class Connection:
    address: Address
    channel: grpc.Channel
    calls: int = 0


def closed_error() -> LeasewireError:
    return error_of("canceled", "the client is closed")


class Connections:
    """A client's connection. It stays with one broker, and moves to the next when that fails.

    Nothing connects before the first call, so a client that is made before a fork works after it.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.closed = threading.Event()
        self._lock = threading.Lock()
        self._index: int | None = None
        self._current: Connection | None = None
        # Closing a channel cancels its calls, so one that was left stays open until they have their answers.
        self._open: set[Connection] = set()

    def acquire(self) -> Connection:
        refuse_after_fork()
        with self._lock:
            if self.closed.is_set():
                raise closed_error()
            if self._current is None:
                addresses = self.settings.addresses
                self._index = random.randrange(len(addresses)) if self._index is None else self._index + 1
                address = addresses[self._index % len(addresses)]
                self._current = Connection(address, open_channel(self.settings, address))
                self._open.add(self._current)
            self._current.calls += 1
            return self._current

    def leave(self, connection: Connection) -> None:
        """Later calls go to the next broker."""
        with self._lock:
            if self._current is connection:
                self._current = None

    def release(self, connection: Connection) -> None:
        with self._lock:
            connection.calls -= 1
            if connection.calls > 0 or connection is self._current:
                return
            self._open.discard(connection)
        connection.channel.close()

    def close(self) -> None:
        with self._lock:
            self.closed.set()
            connections, self._open = self._open, set()
        for connection in connections:
            connection.channel.close()
