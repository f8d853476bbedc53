// Package coalesce turns concurrent enqueues into batches, since a call costs the broker far more than a job
// in one. It uses no timer: what arrives while a batch is in flight is the next batch. One batch at a time
// keeps their order.
package coalesce

import (
	"container/list"
	"context"
	"runtime"
	"sync"

	"google.golang.org/protobuf/proto"

	"leasewire/internal/fault"
	"leasewire/internal/transport"
	pb "leasewire/leasewirev1"
)

const (
	maxBatchJobs  = 1000
	maxBatchBytes = 2 << 20
)

// Coalescer needs no bound of its own: each job that it holds has a caller who waits for it.
type Coalescer struct {
	caller  *transport.Caller
	senders sync.WaitGroup

	mu        sync.Mutex
	queue     list.List
	isSending bool
	isClosed  bool
	// heldUpBy is the failure that the batch in flight is waiting out.
	heldUpBy *fault.Error
}

// waiter is one caller's enqueue. It is answered once: by its batch, or by its context.
type waiter struct {
	ctx     context.Context
	request *pb.EnqueueRequest
	bytes   int
	done    chan struct{}

	queued     *list.Element
	batch      *batch
	isAnswered bool
	result     *pb.EnqueueResult
	err        error
}

func New(caller *transport.Caller) *Coalescer { return &Coalescer{caller: caller} }

// Enqueue returns the broker's answer for one job. It may still read the request after it has returned.
func (c *Coalescer) Enqueue(ctx context.Context, request *pb.EnqueueRequest) (*pb.EnqueueResult, error) {
	if ctx.Err() != nil {
		return nil, fault.Interrupted(ctx, nil)
	}
	w := &waiter{ctx: ctx, request: request, bytes: proto.Size(request), done: make(chan struct{})}
	if !c.add(w) {
		return nil, fault.ErrClosed
	}
	select {
	case <-w.done:
	case <-ctx.Done():
		c.mu.Lock()
		c.answer(w, nil, fault.Interrupted(ctx, c.heldUpBy))
		c.mu.Unlock()
	}
	return w.result, w.err
}

// Close refuses later enqueues, and waits for those under way.
func (c *Coalescer) Close() {
	c.mu.Lock()
	c.isClosed = true
	c.mu.Unlock()
	c.senders.Wait()
}

func (c *Coalescer) add(w *waiter) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.isClosed {
		return false
	}
	w.queued = c.queue.PushBack(w)
	if !c.isSending {
		c.isSending = true
		c.senders.Go(func() {
			for waiters := c.next(); len(waiters) > 0; waiters = c.next() {
				c.send(waiters)
				// The callers that were just answered get to join the next batch.
				runtime.Gosched()
			}
		})
	}
	return true
}

func (c *Coalescer) next() (waiters []*waiter) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for bytes := 0; c.queue.Len() > 0 && len(waiters) < maxBatchJobs; {
		w := c.queue.Front().Value.(*waiter)
		if bytes += w.bytes; bytes > maxBatchBytes && len(waiters) > 0 {
			break
		}
		c.queue.Remove(w.queued)
		w.queued = nil
		waiters = append(waiters, w)
	}
	if len(waiters) == 0 {
		c.isSending, c.heldUpBy = false, nil
	}
	return waiters
}

// answer needs c.mu.
func (c *Coalescer) answer(w *waiter, result *pb.EnqueueResult, err error) {
	if w.isAnswered {
		return
	}
	w.isAnswered, w.result, w.err = true, result, err
	close(w.done)
	if w.queued != nil {
		c.queue.Remove(w.queued)
	}
	if w.batch != nil {
		if w.batch.unanswered--; w.batch.unanswered == 0 {
			w.batch.cancel()
		}
	}
}
