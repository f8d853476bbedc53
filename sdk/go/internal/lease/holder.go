// Package lease holds a worker's leases. They belong to the worker, not to a stream: a lease is renewed, and
// its outcome sent again, on whichever stream is current until a receipt or a revocation ends it.
//
// One mutex guards all of it, and is never held while waiting. Each stream has a goroutine that reads and
// one that writes. The writer composes its messages only when it is free to send them, so nothing queues up
// behind a slow stream, and what accumulates meanwhile goes as one message.
//
//	delivered ──▶ renewed, with its reports ──▶ outcome set ──▶ reports confirmed ──▶ outcome sent ──▶ receipt
//	                       └── revoked ──▶ handler returns ──▶ a release, if the broker waits for one
package lease

import (
	"context"
	"math/rand/v2"
	"sync"
	"time"

	"leasewire/internal/transport"
	pb "leasewire/leasewirev1"
)

const tickInterval = 100 * time.Millisecond

// Orders is the side of the worker that runs handlers. It gets one call at a time, and may call the Holder.
type Orders interface {
	Deliver(leases []*Lease)
	Revoke(lease *Lease, reason pb.RevocationReason)
	Resize(capacity int)
	Stop()
}

// Events hears of trouble and its end. Its methods must not block, nor call the Holder.
type Events interface {
	Connected(url string)
	Disconnected(url string, err error)
	LeaseLost(jobID string, err error)
}

// Holder keeps a worker connected, and its leases alive.
type Holder struct {
	brokers *transport.Brokers
	hello   *pb.Hello
	orders  Orders
	events  Events
	// ordering is taken before mu. While two streams overlap, it keeps a revocation behind its delivery.
	ordering sync.Mutex
	running  sync.WaitGroup
	finished chan error

	mu         sync.Mutex
	capacity   int32
	isDraining bool
	isClosing  bool
	limits     *pb.Limits
	leases     map[string]*Lease
	toReport   []*Lease
	toSettle   []*Lease
	// toSettleAgain waits for the next tick.
	toSettleAgain []*Lease
	// stopped has the tokens of revoked leases whose handlers have since returned.
	stopped   []string
	isTickDue bool
	connections
}

// NewHolder takes the hello's capacity as the first one.
func NewHolder(brokers *transport.Brokers, hello *pb.Hello, orders Orders, events Events) *Holder {
	return &Holder{
		brokers:     brokers,
		hello:       hello,
		orders:      orders,
		events:      events,
		finished:    make(chan error, 1),
		capacity:    hello.Capacity,
		leases:      map[string]*Lease{},
		connections: connections{index: rand.N(len(brokers.Addresses)), links: map[*link]struct{}{}},
	}
}

// Run works until Close has run its course, the context ends, or a broker refuses the worker in a way that
// trying again will not mend. Only that is an error. It also returns how many outcomes have no receipt.
func (h *Holder) Run(ctx context.Context) (unconfirmed int, err error) {
	ctx, cancel := context.WithCancel(ctx)
	ticker := time.NewTicker(tickInterval)
	defer ticker.Stop()
	h.mu.Lock()
	h.reopen = time.NewTimer(0)
	h.isReopenDue = true
	h.mu.Unlock()
	for ctx.Err() == nil {
		select {
		case <-h.reopen.C:
			h.open(ctx)
		case <-ticker.C:
			h.tick()
		case err = <-h.finished:
			cancel()
		case <-ctx.Done():
		}
	}
	cancel()
	h.running.Wait()

	h.mu.Lock()
	defer h.mu.Unlock()
	h.reopen.Stop()
	for _, lease := range h.leases {
		if lease.outcome != nil {
			unconfirmed++
		}
		h.end(lease)
	}
	return unconfirmed, err
}

// SetCapacity tells the broker how many jobs the worker can hold.
func (h *Holder) SetCapacity(capacity int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.capacity = int32(capacity)
	h.wake()
}

// repeatCapacity is for a broker that has changed its own count, and must be told ours even if that stays.
func (h *Holder) repeatCapacity(to *link) {
	h.mu.Lock()
	defer h.mu.Unlock()
	to.toldCapacity = unknownCapacity
	h.wake()
}

// Drain asks for no more jobs.
func (h *Holder) Drain() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.isDraining = true
	h.wake()
}

// Close drains, and has Run return once no lease is left and the broker has ended the stream.
func (h *Holder) Close() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.isDraining, h.isClosing = true, true
	h.wake()
	h.finishIfClosed()
}

func (h *Holder) tick() {
	h.mu.Lock()
	defer h.mu.Unlock()
	now := time.Now()
	for link := range h.links {
		link.checkStall(now)
	}
	for _, lease := range h.toSettleAgain {
		h.queueOutcome(lease)
	}
	h.toSettleAgain = nil
	h.isTickDue = true
	h.wake()
}

// receive handles one message. It returns what to tell the Orders once h.mu is released, if anything.
func (h *Holder) receive(from *link, response *pb.LeaseResponse) (order func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if welcome := response.GetWelcome(); welcome != nil {
		h.welcomed(from, welcome)
	}
	if from.limits == nil {
		return nil
	}
	from.heard()
	switch message := response.Message.(type) {
	case *pb.LeaseResponse_Delivery:
		leases := h.add(message.Delivery.Jobs)
		return func() { h.orders.Deliver(leases) }
	case *pb.LeaseResponse_Settled:
		h.settled(from, message.Settled.Receipts)
	case *pb.LeaseResponse_Revoked:
		order = h.revoked(message.Revoked.Revocations)
	case *pb.LeaseResponse_Renewed:
		h.renewed(from, message.Renewed)
	case *pb.LeaseResponse_Resize:
		return func() {
			h.orders.Resize(int(message.Resize.Capacity))
			h.repeatCapacity(from)
		}
	case *pb.LeaseResponse_Drain:
		if message.Drain.Reason == pb.DrainReason_DRAIN_REASON_WORKER_STOPPED {
			return h.orders.Stop
		}
		if from == h.current {
			h.replace(from, 0)
		}
	}
	h.wake()
	return order
}
