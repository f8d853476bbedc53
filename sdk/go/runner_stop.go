package leasewire

import (
	"time"

	"leasewire/internal/lease"
)

// Stop is an operator's order, or the end of the worker's context.
func (r *runner) Stop() { r.stop(r.stopGrace) }

func (r *runner) stop(grace time.Duration) {
	r.mu.Lock()
	defer r.mu.Unlock()
	graceEnds := time.Now().Add(max(grace, 0))
	if r.isStopping && graceEnds.After(r.graceEnds) {
		return
	}
	if r.isStopping {
		r.graceTimer.Stop()
	}
	r.isStopping, r.graceEnds = true, graceEnds
	r.graceTimer = time.AfterFunc(grace, r.releaseAll)
	r.holder.Drain()
	r.advance()
}

func (r *runner) releaseAll() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for held := range r.tasks {
		// The release of a job that has outlasted its timeout would refund an attempt that is spent.
		if !held.HasTimedOut() {
			held.Settle(lease.Release(nil))
		}
		r.abort(held, ErrWorkerStopped)
	}
	r.advance()
}

// signalStop tells Run how far the stop has come.
func (r *runner) signalStop() {
	if len(r.tasks) == r.aborted {
		r.graceTimer.Stop()
		closeOnce(r.drained)
	}
	if len(r.tasks) == 0 {
		closeOnce(r.vacated)
	}
}

// abandonAll gives up on the handlers that have not returned by the end of the stop.
func (r *runner) abandonAll() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for held := range r.tasks {
		r.abandon(held)
	}
}

// closeOnce is for a channel that is closed under a mutex.
func closeOnce(signal chan struct{}) {
	select {
	case <-signal:
	default:
		close(signal)
	}
}
