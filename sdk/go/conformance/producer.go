package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"sync"

	"leasewire"
	"leasewire/leasewirev1"
)

type command struct {
	Op             string
	Job            newJob
	Jobs           []newJob
	ID             string
	Queue          string
	IdempotencyKey string `json:"idempotency_key"`
	Timeout        millis `json:"timeout_ms"`
}

func produce(chosen options) error {
	client, err := leasewire.NewClient(leasewire.ClientOptions{Timeout: chosen.Timeout.duration()})
	if err != nil {
		return err
	}
	defer client.Close()
	for input := json.NewDecoder(os.Stdin); ; {
		var next command
		if err := input.Decode(&next); err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		answer, err := next.run(context.Background(), client)
		if err != nil {
			answer = object{"error": errorOf(err)}
		}
		emit(answer)
	}
}

func (c command) run(ctx context.Context, client *leasewire.Client) (object, error) {
	if c.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.Timeout.duration())
		defer cancel()
	}
	ref := leasewire.JobRef{ID: c.ID, Queue: c.Queue, IdempotencyKey: c.IdempotencyKey}
	switch c.Op {
	case "enqueue":
		return resultOf(client.Enqueue(ctx, c.Job.spec())), nil
	case "enqueue_each":
		results := make([]object, len(c.Jobs))
		var calls sync.WaitGroup
		for i, job := range c.Jobs {
			calls.Go(func() { results[i] = resultOf(client.Enqueue(ctx, job.spec())) })
		}
		calls.Wait()
		return object{"results": results}, nil
	case "enqueue_batch":
		return enqueueBatch(ctx, client, c.Jobs)
	case "get":
		job, err := client.GetJob(ctx, ref)
		return object{"job": infoOf(job)}, err
	case "await":
		job, err := client.AwaitJob(ctx, ref)
		return object{"job": infoOf(job)}, err
	case "result":
		var value any
		var failed *leasewire.JobFailedError
		err := client.AwaitResult(ctx, ref, &value)
		if errors.As(err, &failed) {
			return object{"failed": infoOf(failed.Job)}, nil
		}
		return object{"value": value}, err
	case "purge":
		queues := leasewirev1.NewQueueServiceClient(client.Conn())
		purged, err := queues.PurgeQueue(ctx, &leasewirev1.PurgeQueueRequest{Queue: c.Queue})
		return object{"count": purged.GetCount()}, err
	}
	return nil, fmt.Errorf("there is no op %q", c.Op)
}

func enqueueBatch(ctx context.Context, client *leasewire.Client, jobs []newJob) (object, error) {
	var specs []leasewire.JobSpec
	for _, job := range jobs {
		specs = append(specs, job.spec())
	}
	enqueued, err := client.EnqueueBatch(ctx, specs)
	refused := &leasewire.EnqueueBatchError{Errors: make([]error, len(jobs))}
	if err != nil && !errors.As(err, &refused) {
		return nil, err
	}
	var results []object
	for i, job := range enqueued {
		results = append(results, resultOf(job, refused.Errors[i]))
	}
	return object{"results": results}, nil
}

func resultOf(job leasewire.Enqueued, err error) object {
	if err != nil {
		return object{"error": errorOf(err)}
	}
	return object{"id": job.ID, "duplicate": job.Duplicate}
}
