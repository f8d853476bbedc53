from collections.abc import Sequence

from opentelemetry import propagate, trace
from typing_extensions import Self

from leasewire._errors import LeasewireError
from leasewire._tracer import W3C, current_tracer, mark_failed, messaging_attributes
from leasewire.v1.broker_pb2 import EnqueueRequest, EnqueueResult

# The broker refuses a job with more.
_MAX_TRACE_CONTEXT_BYTES = 4096


class SendSpans:
    """Has a producer span for each job around a `with` block, and puts its context in the job."""

    __slots__ = ("_spans",)

    def __init__(self, requests: Sequence[EnqueueRequest]) -> None:
        tracer = current_tracer()
        # A job that brings a context of its own keeps it, and gets no span.
        self._spans = (
            {index: _start(tracer, request) for index, request in enumerate(requests) if not request.trace_context}
            if tracer
            else {}
        )

    def answered(self, results: Sequence[EnqueueResult]) -> Sequence[EnqueueResult]:
        for index, span in self._spans.items():
            result = results[index]
            if result.HasField("error"):
                mark_failed(span, result.error.code)
            elif result.duplicate:
                span.set_attribute("messaging.message.id", result.id)
        return results

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> None:
        for span in self._spans.values():
            if error is not None:
                mark_failed(span, error.code if isinstance(error, LeasewireError) else type(error).__name__)
            span.end()


def _start(tracer: trace.Tracer, request: EnqueueRequest) -> trace.Span:
    queue = request.queue or "default"
    attributes = messaging_attributes("send", request.id, queue, request.type)
    span = tracer.start_span(f"send {queue}", kind=trace.SpanKind.PRODUCER, attributes=attributes)
    context = trace.set_span_in_context(span)
    carrier: dict[str, str] = {}
    propagate.inject(carrier, context)
    W3C.inject(carrier, context)
    # Too much baggage must not cost the job.
    if sum(len((key + value).encode()) for key, value in carrier.items()) > _MAX_TRACE_CONTEXT_BYTES:
        carrier = {key: value for key, value in carrier.items() if key == "traceparent"}
    request.trace_context.update(carrier)
    return span
