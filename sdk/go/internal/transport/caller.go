package transport

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"

	"google.golang.org/grpc"

	"leasewire/internal/fault"
)

// Caller makes calls, and tries them again. It stays with one broker, and moves to the next when that fails.
type Caller struct {
	brokers *Brokers
	// timeout bounds a call whose context has no deadline.
	timeout time.Duration
	// retryFor, if above zero, bounds how long a call keeps trying while no broker answers.
	retryFor time.Duration
	closed   chan struct{}

	mu      sync.Mutex
	index   int
	current *channel
	// open also has the channels that were left while calls were still using them.
	open map[*channel]struct{}
}

// channel is a connection, with a count of the calls on it. Closing a gRPC connection cancels its calls, and
// one call's failure must not end others that a leaving broker would still answer.
type channel struct {
	address Address
	conn    *grpc.ClientConn
	calls   int
}

func NewCaller(brokers *Brokers, timeout, retryFor time.Duration) *Caller {
	return &Caller{
		brokers:  brokers,
		timeout:  timeout,
		retryFor: retryFor,
		closed:   make(chan struct{}),
		index:    rand.N(len(brokers.Addresses)),
		open:     map[*channel]struct{}{},
	}
}

// Bound gives a context the caller's timeout, unless it has a deadline of its own.
func (c *Caller) Bound(ctx context.Context) (context.Context, context.CancelFunc) {
	if _, ok := ctx.Deadline(); ok {
		return ctx, func() {}
	}
	return context.WithTimeout(ctx, c.timeout)
}

// Patience is how long a stream or a wait keeps trying while no broker answers. These have no timeout, but a
// wrong address must not hang them for ever. It is zero if the context's deadline sees to that.
func (c *Caller) Patience(ctx context.Context) time.Duration {
	if _, ok := ctx.Deadline(); ok {
		return 0
	}
	return c.timeout
}

// Close ends the calls under way, and refuses later ones.
func (c *Caller) Close() {
	c.mu.Lock()
	open := c.open
	if open != nil {
		close(c.closed)
	}
	c.open, c.current = nil, nil
	c.mu.Unlock()
	for channel := range open {
		channel.conn.Close()
	}
}

func (c *Caller) acquire() (*channel, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.open == nil {
		return nil, fault.ErrClosed
	}
	if c.current == nil {
		address := c.brokers.Addresses[c.index]
		conn, err := c.brokers.Dial(address)
		if err != nil {
			return nil, err
		}
		c.current = &channel{address: address, conn: conn}
		c.open[c.current] = struct{}{}
	}
	c.current.calls++
	return c.current, nil
}

// release ends one call's use of a channel. If the broker was unavailable, later calls go to the next one.
func (c *Caller) release(used *channel, isUnavailable bool) {
	c.mu.Lock()
	if isUnavailable && c.current == used {
		c.current = nil
		c.index = (c.index + 1) % len(c.brokers.Addresses)
	}
	used.calls--
	isFinished := used.calls == 0 && c.current != used
	if isFinished {
		delete(c.open, used)
	}
	c.mu.Unlock()
	if isFinished {
		used.conn.Close()
	}
}
