// Package leasewiretest runs a handler with no broker, on the same code as a worker. It does not apply a
// broker's size limits.
package leasewiretest

import (
	"cmp"
	"context"
	"testing"
	"time"

	"leasewire"
	"leasewire/internal/rehearsal"
	pb "leasewire/leasewirev1"
)

// Job is what the handler receives. Every field is optional. Payload, Checkpoint and each parent's Result are
// encoded as [leasewire.Content] describes.
type Job struct {
	// ID is a new one by default.
	ID string
	// Queue is "default" by default.
	Queue        string
	Type         string
	Payload      any
	Metadata     map[string]string
	TraceContext map[string]string
	// Attempt is 1 by default.
	Attempt int
	// MaxAttempts is 5 by default.
	MaxAttempts int
	Checkpoint  any
	Group       string
	OrderingKey string
	Parents     []Parent
}

// Parent is a job that the [Job] depends on.
type Parent struct {
	// ID is a new one by default.
	ID string
	// Queue is the child's by default.
	Queue         string
	Type          string
	Result        any
	ResultOmitted bool
}

// Outcome is what a broker would have stored after the attempt.
type Outcome struct {
	// State is StateSucceeded, StateRetrying or StateDead. A snoozed job is StateScheduled.
	State  leasewire.JobState
	Result leasewire.Content
	// Err is the handler's error, or describes its panic, or says why its result cannot be sent.
	Err error
	// Delay is the one that the handler gave to Snooze or RetryAfter.
	Delay time.Duration
	// Progress is the last that the handler set, or nil.
	Progress *leasewire.Progress
	Logs     []string
	// Checkpoint is what the next attempt would receive.
	Checkpoint leasewire.Content
}

// Run runs one attempt with the test's context. It fails the test only if the job cannot be encoded.
func Run(t testing.TB, handler leasewire.Handler, job Job) Outcome {
	t.Helper()
	return RunContext(t.Context(), t, handler, job)
}

// RunContext is [Run] with a context of the test's own making. To see how a handler stops, cancel that with a
// cause such as [leasewire.ErrJobCancelled]. The outcome is then what the handler returned, though a worker would
// ignore it.
func RunContext(ctx context.Context, t testing.TB, handler leasewire.Handler, job Job) Outcome {
	t.Helper()
	leased := job.leased(t)
	record := &record{outcome: Outcome{Checkpoint: leased.Checkpoint}}
	isLastAttempt := leased.Attempt >= leased.MaxAttempts
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	finished := make(chan Outcome)
	go rehearsal.Attempt(ctx, handler, leased, record, func(sent *pb.Outcome, err error) {
		finished <- record.finish(sent, err, isLastAttempt)
	})
	return <-finished
}

func (j Job) leased(t testing.TB) *leasewire.Job {
	t.Helper()
	encode := func(name string, value any) leasewire.Content {
		t.Helper()
		text, data, err := rehearsal.Encode(name, value)
		if err != nil {
			t.Fatalf("leasewiretest: %v", err)
		}
		return leasewire.Content{JSON: text, Bytes: data}
	}
	job := &leasewire.Job{
		ID:           cmp.Or(j.ID, leasewire.NewJobID()),
		Queue:        cmp.Or(j.Queue, "default"),
		Type:         j.Type,
		Payload:      encode("the payload", j.Payload),
		Metadata:     j.Metadata,
		TraceContext: j.TraceContext,
		Attempt:      cmp.Or(j.Attempt, 1),
		MaxAttempts:  cmp.Or(j.MaxAttempts, 5),
		Checkpoint:   encode("the checkpoint", j.Checkpoint),
		Group:        j.Group,
		OrderingKey:  j.OrderingKey,
	}
	for _, parent := range j.Parents {
		job.Parents = append(job.Parents, leasewire.Parent{
			ID:            cmp.Or(parent.ID, leasewire.NewJobID()),
			Queue:         cmp.Or(parent.Queue, job.Queue),
			Type:          parent.Type,
			Result:        encode("a parent's result", parent.Result),
			ResultOmitted: parent.ResultOmitted,
		})
	}
	return job
}
