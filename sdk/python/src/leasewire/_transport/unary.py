"""Unary calls with their retries, blocking and awaited.

Both use gRPC's threaded API. `grpc.aio` ties a channel to one event loop, and misbehaves with several in a process.
"""

import asyncio
import contextlib
from typing import Any

import grpc

from leasewire._transport.connections import Connections
from leasewire._transport.tries import Call, Tries

# gRPC raises ValueError for a call on a channel that has just been closed.
CALL_FAILURES = (grpc.RpcError, ValueError)


def call_unary(connections: Connections, call: Call) -> Any:
    tries = Tries(connections, call)
    while True:
        channel, options = tries.begin()
        try:
            return call.method(channel)(call.request, **options)
        except CALL_FAILURES as failure:
            wait = tries.wait_after(failure)
        finally:
            tries.end()
        connections.closed.wait(wait)


async def call_unary_async(connections: Connections, call: Call) -> Any:
    tries = Tries(connections, call)
    while True:
        channel, options = tries.begin()
        try:
            return await _answer_of(call.method(channel).future(call.request, **options))
        except CALL_FAILURES as failure:
            wait = tries.wait_after(failure)
        finally:
            tries.end()
        await asyncio.sleep(wait)


async def _answer_of(future: "grpc.Future[Any]") -> Any:
    loop, done = asyncio.get_running_loop(), asyncio.Event()

    def wake(_: object) -> None:
        # The loop may have closed since the call was cancelled.
        with contextlib.suppress(RuntimeError):
            loop.call_soon_threadsafe(done.set)

    future.add_done_callback(wake)
    try:
        await done.wait()
    except BaseException:
        future.cancel()
        raise
    return future.result()
