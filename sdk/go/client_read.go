package leasewire

import (
	"context"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"leasewire/internal/fault"
	"leasewire/internal/transport"
	pb "leasewire/leasewirev1"
)

// A long wait is a row of shorter calls, so that it notices a broker that has silently gone.
const awaitRound = 30 * time.Second

// JobRef names a job by its ID, or by its Queue and its IdempotencyKey.
type JobRef struct {
	ID string
	// Queue is optional beside ID, where it saves a look into every queue.
	Queue          string
	IdempotencyKey string
}

func (r JobRef) request() (*pb.GetJobRequest, error) {
	var check checks
	request := &pb.GetJobRequest{
		Id:             check.text("ID", r.ID),
		Queue:          check.text("Queue", r.Queue),
		IdempotencyKey: check.text("IdempotencyKey", r.IdempotencyKey),
	}
	return request, check.err
}

// GetJob reads a job. If there is none, the error is [ErrNotFound].
func (c *Client) GetJob(ctx context.Context, ref JobRef) (*JobInfo, error) {
	request, err := ref.request()
	if err != nil {
		return nil, err
	}
	ctx, cancel := c.caller.Bound(ctx)
	defer cancel()
	var response *pb.GetJobResponse
	try := func(ctx context.Context, conn grpc.ClientConnInterface, options ...grpc.CallOption) (err error) {
		response, err = pb.NewBrokerServiceClient(conn).GetJob(ctx, request, options...)
		return err
	}
	if err := c.caller.Do(ctx, transport.Policy{}, try); err != nil {
		return nil, err
	}
	return jobInfoOf(response.Job), nil
}

// AwaitJob waits until a job has succeeded, died or been cancelled. Only the context bounds the wait.
func (c *Client) AwaitJob(ctx context.Context, ref JobRef) (*JobInfo, error) {
	if ref.IdempotencyKey != "" {
		job, err := c.GetJob(ctx, ref)
		if err != nil {
			return nil, err
		}
		ref = JobRef{ID: job.ID, Queue: job.Queue}
	}
	if _, err := ref.request(); err != nil {
		return nil, err
	}
	request := &pb.AwaitJobRequest{Id: ref.ID, Queue: ref.Queue}
	var response *pb.AwaitJobResponse
	try := func(ctx context.Context, conn grpc.ClientConnInterface, options ...grpc.CallOption) (err error) {
		ctx, cancel := context.WithTimeout(ctx, awaitRound)
		defer cancel()
		response, err = pb.NewBrokerServiceClient(conn).AwaitJob(ctx, request, options...)
		return err
	}
	for {
		err := c.caller.Do(ctx, transport.Policy{IsLong: true, RetryFor: c.caller.Patience(ctx)}, try)
		switch {
		case err == nil:
			return jobInfoOf(response.Job), nil
		case status.Code(err) != codes.DeadlineExceeded:
			return nil, err
		case !transport.HasTimeFor(ctx, 0):
			late := fault.Interrupted(ctx, nil)
			late.Message = "job " + ref.ID + " did not finish in time: " + late.Message
			return nil, late
		}
	}
}

// AwaitResult waits for a job, and decodes its result into target as [Content.Decode] does. The target may be
// nil. If the job dies or is cancelled, the error is a [*JobFailedError].
func (c *Client) AwaitResult(ctx context.Context, ref JobRef, target any) error {
	job, err := c.AwaitJob(ctx, ref)
	switch {
	case err != nil:
		return err
	case job.State != StateSucceeded:
		return &JobFailedError{Job: job}
	case target == nil:
		return nil
	case job.ContentOmitted:
		return fault.New(codes.ResourceExhausted, "job %s succeeded, but does not fit in the broker's messages", job.ID)
	}
	if err := job.Result.Decode(target); err != nil {
		return fault.Invalid("the result of job %s cannot be decoded: %w", job.ID, err)
	}
	return nil
}
