package lease

import (
	"errors"
	"time"

	pb "leasewire/leasewirev1"
)

// ErrLost is behind each report of a lease that the broker no longer honours.
var ErrLost = errors.New("leasewire: the job's lease was lost")

// Lease is the lease on one job.
type Lease struct {
	Job *pb.LeasedJob

	receivedAt time.Time
	holder     *Holder
	cohort     *cohort
	isEnded    bool
	// isStopAwaited is true if the broker took the job away, and wants to hear when its handler has stopped.
	isStopAwaited bool
	renewAt       time.Time
	unsent        *report
	// inFlight is sent but not confirmed. There is only one, so a repeat cannot overtake a later report.
	inFlight *report
	outcome  *pb.Outcome
	// settlingOn is the stream that has the outcome, until it gives a receipt.
	settlingOn *link
	// isOutcomeQueued keeps a lease from being in Holder.toSettle twice.
	isOutcomeQueued bool
}

// Deadline is when the job's timeout ends, if it has one. The broker began to count a little sooner.
func (l *Lease) Deadline() (deadline time.Time, ok bool) {
	timeout := l.Job.Timeout.AsDuration()
	return l.receivedAt.Add(timeout), timeout > 0
}

func (l *Lease) HasTimedOut() bool {
	deadline, ok := l.Deadline()
	return ok && !time.Now().Before(deadline)
}

// renewEvery is a third of the lease, so that one renewal can be lost.
func (l *Lease) renewEvery() time.Duration { return l.Job.LeaseDuration.AsDuration() / 3 }

func (h *Holder) add(jobs []*pb.LeasedJob) []*Lease {
	now := time.Now()
	leases, cohort := make([]*Lease, len(jobs)), newCohort(len(jobs), now)
	for i, job := range jobs {
		lease := &Lease{Job: job, receivedAt: now, holder: h, cohort: cohort}
		lease.renewAt = now.Add(lease.renewEvery())
		leases[i], h.leases[job.LeaseToken] = lease, lease
	}
	return leases
}

func (h *Holder) revoked(revocations []*pb.Revocation) (order func()) {
	reasons := map[*Lease]pb.RevocationReason{}
	for _, revocation := range revocations {
		lease := h.leases[revocation.LeaseToken]
		if lease == nil {
			continue
		}
		lease.isStopAwaited = revocation.Reason == pb.RevocationReason_REVOCATION_REASON_CANCELLED ||
			revocation.Reason == pb.RevocationReason_REVOCATION_REASON_TIMED_OUT
		if lease.outcome != nil {
			// The revocation may be the work of this very outcome. Its receipt will say.
			lease.dropReports()
			h.queueOutcome(lease)
		} else {
			reasons[lease] = revocation.Reason
			h.end(lease)
		}
	}
	return func() {
		for lease, reason := range reasons {
			h.orders.Revoke(lease, reason)
		}
	}
}

// HandlerStopped tells the broker, if it is waiting to hear, that nothing works on a revoked job any more.
// That frees the job's ordering key and its place under the queue's limits. It is said once, and needs no
// receipt: the broker frees them by itself a little later.
func (l *Lease) HandlerStopped() {
	h := l.holder
	h.mu.Lock()
	defer h.mu.Unlock()
	if l.isStopAwaited && h.current != nil {
		l.isStopAwaited = false
		h.stopped = append(h.stopped, l.Job.LeaseToken)
		h.wake()
	}
}

func (h *Holder) end(lease *Lease) {
	delete(h.leases, lease.Job.LeaseToken)
	lease.isEnded, lease.outcome = true, nil
	lease.noLongerSettling()
	lease.dropReports()
	h.finishIfClosed()
}
