package leasewire

import (
	"cmp"
	"context"
	"fmt"

	"github.com/google/uuid"
	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/codes"
	"go.opentelemetry.io/otel/propagation"
	"go.opentelemetry.io/otel/trace"
	"google.golang.org/grpc/status"

	"leasewire/internal/fault"
	"leasewire/internal/transport"
	pb "leasewire/leasewirev1"
)

// The broker refuses a job with more.
const maxTraceContextBytes = 4096

// tracer follows the application's global provider, also one that is set later. Until then its spans do nothing.
var tracer = otel.Tracer("leasewire", trace.WithInstrumentationVersion(transport.Version))

var (
	producerKind = []trace.SpanStartOption{trace.WithSpanKind(trace.SpanKindProducer)}
	consumerKind = []trace.SpanStartOption{trace.WithSpanKind(trace.SpanKindConsumer)}
	// noSpan does nothing.
	noSpan = trace.SpanFromContext(context.Background())
)

// startSend starts a producer span, and puts its context in the job. A job that brings a context of its own keeps
// it, and gets no span.
func startSend(ctx context.Context, request *pb.EnqueueRequest) trace.Span {
	if len(request.TraceContext) > 0 {
		return noSpan
	}
	queue := cmp.Or(request.Queue, defaultQueue)
	ctx, span := tracer.Start(ctx, "send "+queue, producerKind...)
	if !span.SpanContext().IsValid() {
		return span
	}
	describe(span, "send", request.Id, queue, request.Type)
	carrier := propagation.MapCarrier{}
	otel.GetTextMapPropagator().Inject(ctx, carrier)
	// The broker reads and writes only W3C's form, whichever propagator the application has.
	propagation.TraceContext{}.Inject(ctx, carrier)
	size := 0
	for key, value := range carrier {
		size += len(key) + len(value)
	}
	// Too much baggage must not cost the job.
	if size > maxTraceContextBytes {
		carrier = propagation.MapCarrier{"traceparent": carrier["traceparent"]}
	}
	request.TraceContext = carrier
	return span
}

func endSend(span trace.Span, enqueued Enqueued, err error) {
	if !span.IsRecording() {
		return
	}
	if err != nil {
		markFailed(span, fault.NameOf(status.Code(err)))
	} else if enqueued.Duplicate {
		span.SetAttributes(attribute.String("messaging.message.id", enqueued.ID))
	}
	span.End()
}

// startProcess starts the consumer span around a handler. A span that the worker was run in is not its parent.
func startProcess(ctx context.Context, job *pb.LeasedJob) (context.Context, trace.Span) {
	if job.TraceUnsampled {
		// Without a parent that says "not sampled", each span in the handler would begin a trace of its own.
		id, _ := uuid.Parse(job.Id)
		parent := trace.SpanContextConfig{TraceID: trace.TraceID(id), SpanID: trace.SpanID(id[8:])}
		return trace.ContextWithRemoteSpanContext(ctx, trace.NewSpanContext(parent)), noSpan
	}
	if trace.SpanContextFromContext(ctx).IsValid() {
		ctx = trace.ContextWithSpan(ctx, noSpan)
	}
	if carrier := propagation.MapCarrier(job.TraceContext); len(carrier) > 0 {
		ctx = propagation.TraceContext{}.Extract(otel.GetTextMapPropagator().Extract(ctx, carrier), carrier)
	}
	ctx, span := tracer.Start(ctx, "process "+job.Queue, consumerKind...)
	describe(span, "process", job.Id, job.Queue, job.Type)
	if span.IsRecording() {
		span.SetAttributes(attribute.Int("leasewire.job.attempt", int(job.Attempt)))
	}
	return ctx, span
}

// endProcess takes the error's text from the nack, since an error's methods are the handler's code and may panic.
func endProcess(span trace.Span, outcome *pb.Outcome, err error) {
	if nack := outcome.GetNack(); nack != nil && span.IsRecording() {
		errorType := fmt.Sprintf("%T", err)
		markFailed(span, errorType)
		span.AddEvent("exception", trace.WithAttributes(
			attribute.String("exception.type", errorType), attribute.String("exception.message", nack.Error),
		))
	}
	span.End()
}

func describe(span trace.Span, operation, id, queue, jobType string) {
	if !span.IsRecording() {
		return
	}
	span.SetAttributes(
		attribute.String("messaging.system", "leasewire"),
		attribute.String("messaging.operation.name", operation),
		attribute.String("messaging.operation.type", operation),
		attribute.String("messaging.destination.name", queue),
		attribute.String("messaging.message.id", id),
	)
	if jobType != "" {
		span.SetAttributes(attribute.String("leasewire.job.type", jobType))
	}
}

func markFailed(span trace.Span, errorType string) {
	span.SetAttributes(attribute.String("error.type", errorType))
	span.SetStatus(codes.Error, "")
}
