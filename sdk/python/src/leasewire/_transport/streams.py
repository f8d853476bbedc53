"""Server streams. One is opened again only while it has given no message and surely was not carried out."""

import asyncio
import threading
from collections.abc import AsyncIterator, Generator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from leasewire._transport.connections import Connections
from leasewire._transport.tries import Call, Tries
from leasewire._transport.unary import CALL_FAILURES


class _Cancellation:
    """Apart from the stream, so that no cycle keeps a dropped stream, and with it its call, alive."""

    def __init__(self) -> None:
        self.requested = threading.Event()
        self.rpc: Any = None


def _messages(connections: Connections, call: Call, cancellation: _Cancellation) -> Generator[Any, None, None]:
    """Yields None once the call is under way, and then its messages."""
    tries = Tries(connections, call)
    is_started = has_answered = False
    while not cancellation.requested.is_set():
        channel, options = tries.begin()
        try:
            cancellation.rpc = call.method(channel)(call.request, **options)
            if cancellation.requested.is_set():
                return
            if not is_started:
                is_started = True
                yield None
            for message in cancellation.rpc:
                has_answered = True
                yield message
            return
        except CALL_FAILURES as failure:
            if cancellation.requested.is_set():
                return
            wait = tries.wait_after(failure, is_final=has_answered)
        finally:
            if cancellation.rpc is not None:
                cancellation.rpc.cancel()
            tries.end()
        cancellation.requested.wait(wait)


class Stream:
    """Like gRPC's own streams, it starts when it is made, and ends when it is cancelled or dropped."""

    def __init__(self, connections: Connections, call: Call) -> None:
        self._cancellation = _Cancellation()
        self._messages = _messages(connections, call, self._cancellation)
        next(self._messages)

    def __iter__(self) -> "Stream":
        return self

    def __next__(self) -> Any:
        return next(self._messages)

    def cancel(self) -> bool:
        """Ends the iteration. Any thread may call this."""
        self._cancellation.requested.set()
        return bool(self._cancellation.rpc.cancel())


class AsyncStream:
    def __init__(self, connections: Connections, call: Call) -> None:
        self._stream = Stream(connections, call)

    async def __aiter__(self) -> AsyncIterator[Any]:
        loop = asyncio.get_running_loop()
        # A quiet stream would tie up a thread of the loop's own executor.
        reader = ThreadPoolExecutor(1, "leasewire-stream")
        try:
            while (message := await loop.run_in_executor(reader, next, self._stream, None)) is not None:
                yield message
        finally:
            self.cancel()
            reader.shutdown(wait=False)

    def cancel(self) -> bool:
        return self._stream.cancel()
