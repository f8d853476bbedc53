import os
import random
import re
from typing import cast

import grpc

from leasewire._errors import ErrorCode, LeasewireError, error_of
from leasewire._transport.settings import Address, Settings
from leasewire._version import __version__

_OPTIONS = (
    ("grpc.primary_user_agent", f"leasewire-python/{__version__}"),
    # The broker bounds its messages, and an operator may have raised that bound.
    ("grpc.max_receive_message_length", -1),
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.keepalive_timeout_ms", 10_000),
    # Without this, gRPC gives a ping a minute, whatever the line above says.
    ("grpc.http2.ping_timeout_ms", 10_000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1000),
    # A new channel must mean a new connection: the old one may have stalled.
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.enable_retries", 0),
    ("grpc.enable_channelz", 0),
    ("grpc.service_config_disable_resolution", 1),
)
# gRPC reports a connection that breaks during a call under several codes.
_BROKEN = re.compile(r"Received RST_STREAM|Stream removed|Socket closed")
_NEVER_CONNECTED = re.compile(r"failed to connect to all addresses|DNS resolution failed|errors resolving")

_connected_pid: int | None = None


def refuse_after_fork() -> None:
    """gRPC's threads and sockets do not survive a fork, and a call in the child may hang or crash."""
    if _connected_pid not in (None, os.getpid()):
        raise error_of(
            "failed_precondition",
            "this process was forked from one that had already connected to a broker, and gRPC does not survive that;"
            ' make the first call after the fork, or start processes with the "spawn" method',
        )


def open_channel(settings: Settings, address: Address) -> grpc.Channel:
    global _connected_pid
    refuse_after_fork()
    _connected_pid = os.getpid()
    if settings.tls and address.is_secure:
        return grpc.secure_channel(address.target, settings.tls.credentials(), _OPTIONS)
    return grpc.insecure_channel(address.target, _OPTIONS)


def from_rpc_error(failure: grpc.RpcError, settings: Settings, address: Address) -> LeasewireError:
    """Raise the result `from None`: gRPC's own error holds the broker's text before it is redacted."""
    details = settings.redact(failure.details() or "")
    code = cast(ErrorCode, failure.code().name.lower().replace("cancelled", "canceled"))
    if code in ("canceled", "unknown", "internal") and _BROKEN.match(details):
        code = "unavailable"
    if code == "unavailable":
        details = f"{address.url} is unavailable: {details}"
    elif code in ("unauthenticated", "permission_denied"):
        who = "the token" if settings.metadata else "a caller with no token (set token or LEASEWIRE_TOKEN)"
        details = f"{address.url} refused {who}: {details}"
    error = error_of(code, details)
    if code in ("unavailable", "resource_exhausted"):
        for key, value in cast(tuple[tuple[str, str], ...], failure.trailing_metadata() or ()):
            if key == "retry-after-ms" and re.fullmatch(r"[0-9]{1,12}", value):
                error.retry_after = int(value) / 1000
    return error


def may_have_arrived(error: LeasewireError) -> bool:
    return error.retry_after is None and not _NEVER_CONNECTED.search(str(error))


def backoff(failures: int) -> float:
    """The seconds before another try. The jitter keeps a fleet from coming back all at once."""
    return min(2, 0.025 * 2.0 ** min(failures, 10)) * random.uniform(0.5, 1)
