package leasewiretest

import (
	"context"
	"sync"

	"leasewire"
	"leasewire/internal/fault"
	pb "leasewire/leasewirev1"
)

// record takes the place of a job's lease.
type record struct {
	mu      sync.Mutex
	outcome Outcome
}

func (r *record) SetProgress(progress *pb.Progress) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.outcome.Progress = &leasewire.Progress{Fraction: progress.Fraction, Message: progress.Message}
}

func (r *record) Log(line string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.outcome.Logs = append(r.outcome.Logs, line)
}

func (r *record) SaveCheckpoint(ctx context.Context, checkpoint *pb.Renewal) error {
	if ctx.Err() != nil {
		return fault.Interrupted(ctx, nil)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.outcome.Checkpoint = contentOf(checkpoint.GetCheckpointJson(), checkpoint.GetCheckpointBytes())
	return nil
}

func (r *record) finish(sent *pb.Outcome, err error, isLastAttempt bool) Outcome {
	r.mu.Lock()
	defer r.mu.Unlock()
	outcome := r.outcome
	outcome.Err = err
	switch kind := sent.Kind.(type) {
	case *pb.Outcome_Ack:
		outcome.State = leasewire.StateSucceeded
		outcome.Result = contentOf(kind.Ack.GetResultJson(), kind.Ack.GetResultBytes())
	case *pb.Outcome_Release:
		outcome.State, outcome.Delay = leasewire.StateScheduled, kind.Release.Delay.AsDuration()
	case *pb.Outcome_Nack:
		outcome.State, outcome.Delay = leasewire.StateRetrying, kind.Nack.RetryAfter.AsDuration()
		if kind.Nack.Permanent || isLastAttempt {
			outcome.State = leasewire.StateDead
		}
	}
	return outcome
}

func contentOf(text string, data []byte) leasewire.Content {
	if text == "" {
		return leasewire.Content{Bytes: data}
	}
	return leasewire.Content{JSON: []byte(text)}
}
