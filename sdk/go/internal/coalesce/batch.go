package coalesce

import (
	"context"
	"errors"
	"slices"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"leasewire/internal/fault"
	"leasewire/internal/transport"
	pb "leasewire/leasewirev1"
)

// batch is a call in flight. It has no deadline of its own, and lasts while any of its callers still waits.
type batch struct {
	unanswered int
	cancel     context.CancelFunc
}

// SendBatch makes one call, and checks that each job has its result.
func SendBatch(
	ctx context.Context, conn grpc.ClientConnInterface, jobs []*pb.EnqueueRequest, options ...grpc.CallOption,
) ([]*pb.EnqueueResult, error) {
	response, err := pb.NewBrokerServiceClient(conn).EnqueueBatch(ctx, &pb.EnqueueBatchRequest{Jobs: jobs}, options...)
	if err == nil && len(response.Results) != len(jobs) {
		return nil, status.Errorf(codes.Internal, "%d jobs got %d results", len(jobs), len(response.Results))
	}
	return response.GetResults(), err
}

func (c *Coalescer) send(waiters []*waiter) {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	call := &batch{cancel: cancel}
	var results []*pb.EnqueueResult
	policy := transport.Policy{OnRetry: func(failure *fault.Error) { c.holdUp(waiters, failure) }}
	try := func(ctx context.Context, conn grpc.ClientConnInterface, options ...grpc.CallOption) (err error) {
		if waiters = c.board(call, waiters); len(waiters) == 0 {
			return nil
		}
		jobs := make([]*pb.EnqueueRequest, len(waiters))
		for i, w := range waiters {
			jobs[i] = w.request
		}
		results, err = SendBatch(ctx, conn, jobs, options...)
		return err
	}
	err := c.caller.Do(ctx, policy, try)

	c.mu.Lock()
	if !errors.Is(err, context.Canceled) {
		c.heldUpBy = nil
	}
	if half := len(waiters) / 2; half > 0 && isRefusedAsWhole(err) {
		c.mu.Unlock()
		c.send(waiters[:half])
		c.send(waiters[half:])
		return
	}
	defer c.mu.Unlock()
	for i, w := range waiters {
		if err != nil {
			c.answer(w, nil, err)
		} else {
			c.answer(w, results[i], nil)
		}
	}
}

// board returns those who still wait. A job whose caller has given up must not be stored by a later try.
func (c *Coalescer) board(call *batch, waiters []*waiter) []*waiter {
	c.mu.Lock()
	defer c.mu.Unlock()
	waiters = slices.DeleteFunc(waiters, func(w *waiter) bool { return w.isAnswered })
	for _, w := range waiters {
		w.batch = call
	}
	call.unanswered = len(waiters)
	return waiters
}

// holdUp notes why the batch waits, and fails at once the callers who cannot wait as long as the broker asks.
func (c *Coalescer) holdUp(waiters []*waiter, failure *fault.Error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.heldUpBy = failure
	for _, w := range waiters {
		if failure.RetryAfter > 0 && !transport.HasTimeFor(w.ctx, failure.RetryAfter) {
			c.answer(w, nil, failure)
		}
	}
}

// isRefusedAsWhole is true if the batch is over one of the broker's limits. Its halves may then pass.
func isRefusedAsWhole(err error) bool {
	code := status.Code(err)
	return code == codes.InvalidArgument || code == codes.ResourceExhausted
}
