package leasewire

import (
	"errors"
	"fmt"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"leasewire/internal/fault"
	"leasewire/internal/lease"
)

// Errors of a [Client], for [errors.Is].
var (
	// ErrNotFound means that there is no such job, queue or the like.
	ErrNotFound error = fault.ErrNotFound
	// ErrClosed means that the client was closed.
	ErrClosed error = fault.ErrClosed
)

// Why a handler's context ended, as [context.Cause] gives it. After any of these, what the handler returns is
// ignored.
var (
	// ErrJobCancelled means that someone cancelled the job.
	ErrJobCancelled = errors.New("leasewire: the job was cancelled")
	// ErrJobTimedOut means that the attempt ran longer than the job's timeout.
	ErrJobTimedOut = errors.New("leasewire: the job ran longer than its timeout")
	// ErrLeaseExpired means that the lease was not renewed in time. The job may be running elsewhere.
	ErrLeaseExpired = errors.New("leasewire: the job's lease expired")
	// ErrLeaseLost means that the lease ended for another reason, such as the job being deleted.
	ErrLeaseLost = lease.ErrLost
	// ErrWorkerStopped means that the worker's grace ran out, or that a broker refused the worker.
	ErrWorkerStopped = errors.New("leasewire: the worker stopped")
)

// EnqueueBatchError means that the broker refused some jobs of a batch. The others are stored.
type EnqueueBatchError struct {
	// Errors has an entry for each job, in order. It is nil for a job that is stored.
	Errors []error
}

func (e *EnqueueBatchError) Error() string {
	refused := e.Unwrap()
	for i, err := range e.Errors {
		if err != nil {
			return fmt.Sprintf("leasewire: %d of %d jobs were refused, and the others stored; job %d: %s",
				len(refused), len(e.Errors), i, fault.MessageOf(err))
		}
	}
	return "leasewire: no job was refused"
}

// Unwrap returns the errors of the refused jobs. So the batch's gRPC code is that of the first.
func (e *EnqueueBatchError) Unwrap() (refused []error) {
	for _, err := range e.Errors {
		if err != nil {
			refused = append(refused, err)
		}
	}
	return refused
}

// JobFailedError means that an awaited job died or was cancelled.
type JobFailedError struct {
	Job *JobInfo
}

func (e *JobFailedError) Error() string {
	text := fmt.Sprintf("leasewire: job %s is %s", e.Job.ID, e.Job.State)
	if e.Job.LastError != "" {
		text += ": " + e.Job.LastError
	}
	return text
}

// GRPCStatus gives the error the code Aborted.
func (e *JobFailedError) GRPCStatus() *status.Status { return status.New(codes.Aborted, e.Error()) }
