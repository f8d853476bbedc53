package transport

import (
	"context"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/peer"

	"leasewire/internal/fault"
)

const (
	// After this long with no answer, a call is tried on another connection. It is above the broker's own timeouts.
	stallTimeout = 15 * time.Second
	// A broker gets a call's deadline rounded, and may notice it this much sooner than the context does.
	deadlineSlack = 50 * time.Millisecond
	// StableAfter is how long a stream or a long call must last to show that its broker was up.
	StableAfter = 2 * time.Second
)

// Policy says how a call may be tried again.
type Policy struct {
	// IsLong means that the call may take its time, so a slow answer is no sign of a stalled broker.
	IsLong bool
	// IsOnce means that the call is not safe to repeat, so it is tried again only if it was not carried out.
	IsOnce bool
	// RetryFor, if above zero, is a bound beside the caller's own.
	RetryFor time.Duration
	// OnRetry, if set, hears of each failure that another try will follow.
	OnRetry func(*fault.Error)
}

// Try makes one unary call, with these options among its own.
type Try func(ctx context.Context, conn grpc.ClientConnInterface, options ...grpc.CallOption) error

// Do repeats a try until it succeeds, fails for good, or the context ends.
func (c *Caller) Do(ctx context.Context, policy Policy, try Try) error {
	tries := retrier{caller: c, policy: policy}
	for {
		channel, err := tries.begin()
		if err != nil {
			return err
		}
		failure, wasSent := c.try(ctx, channel, policy, try)
		c.release(channel, failure != nil && failure.Code == codes.Unavailable)
		if failure == nil {
			return nil
		}
		if err := tries.pause(ctx, failure, wasSent); err != nil {
			return err
		}
	}
}

func (c *Caller) try(
	ctx context.Context, channel *channel, policy Policy, try Try,
) (failure *fault.Error, wasSent bool) {
	tryCtx, cancel := context.WithCancel(ctx)
	defer cancel()
	if !policy.IsLong {
		defer time.AfterFunc(stallTimeout, cancel).Stop()
	}
	var trailer metadata.MD
	// grpc-go names the peer only if it opened a stream.
	var reached peer.Peer
	err := try(tryCtx, channel.conn, grpc.Trailer(&trailer), grpc.Peer(&reached))
	switch {
	case err == nil:
		return nil, true
	case tryCtx.Err() == context.Canceled && ctx.Err() == nil:
		return Unavailable(channel.address, "it stopped answering"), true
	}
	return c.brokers.Failure(channel.address, err, trailer), reached.Addr != nil
}

// retrier decides, for one call or stream, whether and when to try again.
type retrier struct {
	caller    *Caller
	policy    Policy
	begunAt   time.Time
	last      *fault.Error
	outages   int
	downSince time.Time
}

func (r *retrier) begin() (*channel, error) {
	r.begunAt = time.Now()
	return r.caller.acquire()
}

// pause waits until the next try is due, or returns the error that ends the call.
func (r *retrier) pause(ctx context.Context, failure *fault.Error, wasSent bool) error {
	select {
	case <-r.caller.closed:
		return fault.ErrClosed
	default:
	}
	if ctx.Err() != nil || (failure.Code == codes.DeadlineExceeded && !HasTimeFor(ctx, deadlineSlack)) {
		if r.policy.IsLong && wasSent {
			// A broker had the call, so earlier failures are not why it took too long.
			r.last = nil
		}
		return fault.Interrupted(ctx, r.last)
	}
	wait, ok := r.waitAfter(ctx, failure, wasSent)
	if !ok {
		return failure
	}
	r.last = failure
	if r.policy.OnRetry != nil {
		r.policy.OnRetry(failure)
	}
	select {
	case <-time.After(wait):
		return nil
	case <-ctx.Done():
		return fault.Interrupted(ctx, failure)
	case <-r.caller.closed:
		return fault.ErrClosed
	}
}

func (r *retrier) waitAfter(ctx context.Context, failure *fault.Error, wasSent bool) (wait time.Duration, ok bool) {
	if failure.RetryAfter > 0 {
		r.outages = 0
		return failure.RetryAfter, HasTimeFor(ctx, failure.RetryAfter)
	}
	if failure.Code != codes.Unavailable || (r.policy.IsOnce && wasSent) {
		return 0, false
	}
	if r.outages == 0 || (r.policy.IsLong && wasSent && time.Since(r.begunAt) > StableAfter) {
		r.outages, r.downSince = 0, time.Now()
	}
	r.outages++
	// Each broker is tried once before the first wait.
	if repeats := r.outages - len(r.caller.brokers.Addresses); repeats >= 0 {
		wait = Backoff(repeats)
	}
	for _, bound := range []time.Duration{r.caller.retryFor, r.policy.RetryFor} {
		if bound > 0 && time.Since(r.downSince)+wait >= bound {
			return 0, false
		}
	}
	return wait, true
}

// HasTimeFor reports whether a wait would end before the context's deadline.
func HasTimeFor(ctx context.Context, wait time.Duration) bool {
	deadline, ok := ctx.Deadline()
	return !ok || time.Until(deadline) > wait
}
