// A program that traces, as an application would. Its argument is "work" or "enqueue".
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"go.opentelemetry.io/otel"
	"go.opentelemetry.io/otel/attribute"
	"go.opentelemetry.io/otel/exporters/otlp/otlptrace/otlptracehttp"
	"go.opentelemetry.io/otel/sdk/resource"
	"go.opentelemetry.io/otel/sdk/trace"

	"leasewire"
)

var tracer = otel.Tracer("test")

// It sets no propagator, which the SDK must not need.
func main() {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	provider := trace.NewTracerProvider(
		trace.WithBatcher(must(otlptracehttp.New(ctx))),
		trace.WithResource(resource.NewSchemaless(attribute.String("service.name", "go"))),
	)
	defer provider.Shutdown(context.Background())
	otel.SetTracerProvider(provider)
	if os.Args[1] == "work" {
		work(ctx)
	} else {
		enqueue(ctx)
	}
}

func work(ctx context.Context) {
	greet := func(ctx context.Context, job *leasewire.Job) (any, error) {
		_, span := tracer.Start(ctx, "render")
		span.End()
		if job.Payload.JSON != nil && job.Attempt == 1 {
			return nil, errors.New("secret-error")
		}
		return nil, nil
	}
	handlers := map[string]leasewire.Handler{"greet": greet}
	worker := must(leasewire.NewWorker(leasewire.WorkerOptions{Queues: []string{"mail"}, Handlers: handlers}))
	if err := worker.Run(ctx); err != nil {
		log.Fatal(err)
	}
}

func enqueue(ctx context.Context) {
	client := must(leasewire.NewClient(leasewire.ClientOptions{}))
	defer client.Close()
	plain := leasewire.JobSpec{Queue: "mail", Type: "greet"}
	failing := plain
	failing.Payload, failing.Retry.InitialBackoff = map[string]bool{"failsOnce": true}, 20*time.Millisecond
	inCheckout, span := tracer.Start(ctx, "checkout")
	jobs := []leasewire.Enqueued{must(client.Enqueue(inCheckout, failing))}
	span.End()
	for _, job := range append(jobs, must(client.EnqueueBatch(ctx, []leasewire.JobSpec{plain, plain}))...) {
		fmt.Println(job.ID, must(client.GetJob(ctx, job.Ref())).TraceID)
	}
}

func must[Value any](value Value, err error) Value {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
