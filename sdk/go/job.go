package leasewire

import (
	"context"
	"math"

	"leasewire/internal/fault"
	"leasewire/internal/rehearsal"
	pb "leasewire/leasewirev1"
)

// Job is one attempt at a job, as its handler sees it. Its methods are safe for concurrent use.
type Job struct {
	ID    string
	Queue string
	Type  string
	// Payload is exactly as it was enqueued.
	Payload  Content
	Metadata map[string]string
	// TraceContext is W3C trace context. The handler's context has it already.
	TraceContext map[string]string
	// Attempt counts from 1.
	Attempt     int
	MaxAttempts int
	// Checkpoint is the last one that an earlier attempt saved, if any.
	Checkpoint  Content
	Group       string
	OrderingKey string
	// Parents are the jobs that this one depends on, in the order of its DependsOn.
	Parents []Parent

	reporter rehearsal.Reporter
}

// Parent is a job that succeeded before its child could start.
type Parent struct {
	ID     string
	Queue  string
	Type   string
	Result Content
	// ResultOmitted means that the result did not fit in the message, and [Client.GetJob] has it, or that the
	// parent has been deleted.
	ResultOmitted bool
}

func jobOf(leased *pb.LeasedJob, reporter rehearsal.Reporter) *Job {
	job := &Job{
		ID:           leased.Id,
		Queue:        leased.Queue,
		Type:         leased.Type,
		Payload:      contentOf(leased.GetPayloadJson(), leased.GetPayloadBytes()),
		Metadata:     leased.Metadata,
		TraceContext: leased.TraceContext,
		Attempt:      int(leased.Attempt),
		MaxAttempts:  int(leased.MaxAttempts),
		Checkpoint:   contentOf(leased.GetCheckpointJson(), leased.GetCheckpointBytes()),
		Group:        leased.Group,
		OrderingKey:  leased.OrderingKey,
		reporter:     reporter,
	}
	for _, parent := range leased.Parents {
		result := contentOf(parent.GetResultJson(), parent.GetResultBytes())
		job.Parents = append(job.Parents, Parent{parent.Id, parent.Queue, parent.Type, result, parent.ResultOmitted})
	}
	return job
}

// SetProgress stores how far the job has come, from 0 to 1. It does not wait.
func (j *Job) SetProgress(fraction float64, message string) {
	if math.IsNaN(fraction) {
		fraction = 0
	}
	if j.reporter != nil {
		j.reporter.SetProgress(&pb.Progress{Fraction: min(max(fraction, 0), 1), Message: message})
	}
}

// Log adds a line to the job's log, which keeps the latest 200. It does not wait.
func (j *Job) Log(line string) {
	if j.reporter != nil {
		j.reporter.Log(line)
	}
}

// SaveCheckpoint stores a value that later attempts get as their Checkpoint, and returns after the commit. The
// value is encoded as [Content] describes. If the lease has ended, the error has the code Aborted.
func (j *Job) SaveCheckpoint(ctx context.Context, value any) error {
	content, err := encodeOutput("the checkpoint", value)
	renewal := &pb.Renewal{}
	switch {
	case err != nil:
		return fault.Invalid("%w", err)
	case content.JSON != nil:
		renewal.Checkpoint = &pb.Renewal_CheckpointJson{CheckpointJson: string(content.JSON)}
	case content.Bytes != nil:
		renewal.Checkpoint = &pb.Renewal_CheckpointBytes{CheckpointBytes: content.Bytes}
	default:
		return fault.Invalid("the checkpoint is nil")
	}
	if j.reporter == nil {
		return nil
	}
	return j.reporter.SaveCheckpoint(ctx, renewal)
}
