"""The consumer span around a handler, which makes the handler's own spans part of the job's trace."""

from opentelemetry import context, propagate, trace

from leasewire._tracer import W3C, mark_failed, messaging_attributes
from leasewire._worker.job import Job
from leasewire._worker.outcomes import Outcome


def enter_span(tracer: trace.Tracer, job: Job) -> None:
    """Makes the job's span the current one. Nothing undoes that, since each handler has its own copy of the context.

    A handler that begins on a thread and goes on as a task enters the same span twice.
    """
    if job._span_context is None:
        job._span_context = _unsampled(job) if job._leased.trace_unsampled else _start(tracer, job)
    context.attach(job._span_context)


def record_error(job: Job, error: BaseException) -> None:
    if job._span_context is not None and (span := trace.get_current_span(job._span_context)).is_recording():
        mark_failed(span, type(error).__name__)
        span.record_exception(error)


def end_span(job: Job, outcome: Outcome) -> None:
    if job._span_context is not None:
        span = trace.get_current_span(job._span_context)
        if outcome.kind == "nack":
            span.set_status(trace.StatusCode.ERROR)
        span.end()


def _start(tracer: trace.Tracer, job: Job) -> context.Context:
    carrier = job.trace_context
    parent = W3C.extract(carrier, propagate.extract(carrier, context.Context()))
    attributes = messaging_attributes("process", job.id, job.queue, job.type)
    attributes["leasewire.job.attempt"] = job.attempt
    span = tracer.start_span(f"process {job.queue}", parent, trace.SpanKind.CONSUMER, attributes)
    return trace.set_span_in_context(span, parent)


def _unsampled(job: Job) -> context.Context:
    """Without a parent that says "not sampled", each span in the handler would begin a trace of its own."""
    trace_id = int(job.id.replace("-", ""), 16)
    parent = trace.SpanContext(trace_id, trace_id & (2**64 - 1), is_remote=True)
    return trace.set_span_in_context(trace.NonRecordingSpan(parent), context.Context())
