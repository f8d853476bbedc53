"""What a generated stub takes for its channel, so that its calls get the client's token, TLS, failover and retries."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from operator import methodcaller
from time import monotonic
from typing import Any, NoReturn

from google.protobuf import descriptor_pool

from leasewire._checks import Seconds, check_seconds, wrong_type
from leasewire._errors import error_of
from leasewire._transport.connections import Connections
from leasewire._transport.tries import Call, Metadata

Invoke = Callable[[Connections, Call], Any]


@dataclass(frozen=True)
class ServiceChannel:
    connections: Connections
    timeout: float
    retry_for: float
    is_repeatable: bool
    invoke_unary: Invoke
    invoke_stream: Invoke

    def unary_unary(self, path: str, **codec: Any) -> Callable[..., Any]:
        return self._method("unary_unary", path, codec)

    def unary_stream(self, path: str, **codec: Any) -> Callable[..., Any]:
        return self._method("unary_stream", path, codec)

    def stream_stream(self, path: str, **_codec: Any) -> Callable[..., Any]:
        def refuse(*_args: object, **_options: object) -> NoReturn:
            raise error_of("unimplemented", f"{path} streams its requests, which a client cannot do; use a Worker")

        return refuse

    stream_unary = stream_stream

    def _method(self, kind: str, path: str, codec: dict[str, Any]) -> Callable[..., Any]:
        is_unary = kind == "unary_unary"
        rpc = descriptor_pool.Default().FindMethodByName(path[1:].replace("/", "."))
        is_repeatable = is_unary and (self.is_repeatable or bool(rpc.GetOptions().idempotency_level))
        invoke = self.invoke_unary if is_unary else self.invoke_stream
        method = methodcaller(kind, path, **codec)

        def call(request: object, timeout: Seconds | None = None, metadata: Metadata | None = None) -> Any:
            if getattr(request, "DESCRIPTOR", None) != rpc.input_type:
                raise wrong_type(f"the request of {rpc.name}", f"a {rpc.input_type.name}", request)
            default = self.timeout if is_unary else math.inf
            deadline = monotonic() + (default if timeout is None else check_seconds("timeout", timeout))
            # A stream with no deadline must still give up on brokers that are not there.
            retry_for = min(self.retry_for, self.timeout) if deadline == math.inf else self.retry_for
            return invoke(
                self.connections,
                Call(method, request, deadline, retry_for, is_repeatable=is_repeatable, metadata=metadata or ()),
            )

        return call
