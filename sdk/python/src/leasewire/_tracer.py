"""The application's OpenTelemetry, through the API alone."""

from opentelemetry import trace
from opentelemetry.trace.propagation.tracecontext import TraceContextTextMapPropagator

from leasewire._version import __version__

W3C = TraceContextTextMapPropagator()
"""The broker reads and writes only this form, whichever propagator the application has."""

_tracer: trace.Tracer | None = None


def current_tracer() -> trace.Tracer | None:
    """None while the application has set no provider, so that the SDK can then skip all the work."""
    global _tracer
    if _tracer is None:
        provider = trace.get_tracer_provider()
        if not isinstance(provider, trace.ProxyTracerProvider | trace.NoOpTracerProvider):
            _tracer = provider.get_tracer("leasewire", __version__)
    return _tracer


def messaging_attributes(operation: str, id: str, queue: str, type: str) -> dict[str, str | int]:
    attributes: dict[str, str | int] = {
        "messaging.system": "leasewire",
        "messaging.operation.name": operation,
        "messaging.operation.type": operation,
        "messaging.destination.name": queue,
        "messaging.message.id": id,
    }
    if type:
        attributes["leasewire.job.type"] = type
    return attributes


def mark_failed(span: trace.Span, error_type: str) -> None:
    span.set_attribute("error.type", error_type)
    span.set_status(trace.StatusCode.ERROR)
