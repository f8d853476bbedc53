package lease

import (
	"fmt"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/durationpb"

	pb "leasewire/leasewirev1"
)

// Settle reports how the attempt ended. The lease is renewed until the outcome has its receipt.
func (l *Lease) Settle(outcome *pb.Outcome) {
	h := l.holder
	h.mu.Lock()
	defer h.mu.Unlock()
	if l.isEnded || l.outcome != nil {
		return
	}
	l.outcome = fitOutcome(outcome, l, h.limits)
	h.gather(l)
}

// areOutcomesDue batches without a timer, since the broker's cost is mostly per message. An idle worker sends
// at once. A busy one collects until it has as many outcomes as the broker has yet to answer, or until the next tick.
func (h *Holder) areOutcomesDue() bool {
	if h.current == nil || len(h.toSettle) == 0 {
		return false
	}
	return h.isTickDue || len(h.toSettle) >= h.current.settling
}

// queueOutcome has the lease's outcome sent, if it has one that is not on its way.
func (h *Holder) queueOutcome(lease *Lease) {
	switch {
	case lease.outcome == nil || lease.isOutcomeQueued || lease.settlingOn != nil:
	case lease.unsent != nil || lease.inFlight != nil:
		// Reports cannot be stored after the outcome. It is queued when they are confirmed.
		h.reportSoon(lease)
	default:
		lease.isOutcomeQueued = true
		h.toSettle = append(h.toSettle, lease)
	}
}

func (h *Holder) composeOutcomes(to *link) (requests []*pb.LeaseRequest) {
	if !h.areOutcomesDue() && len(h.stopped) == 0 {
		return nil
	}
	outcomes := make([]*pb.Outcome, 0, len(h.toSettle))
	for _, lease := range h.toSettle {
		lease.isOutcomeQueued = false
		if !lease.isEnded {
			lease.settlingOn = to
			outcomes = append(outcomes, lease.outcome)
		}
	}
	to.settling += len(outcomes)
	for _, token := range h.stopped {
		outcomes = append(outcomes, &pb.Outcome{LeaseToken: token, Kind: Release(nil).Kind})
	}
	h.toSettle, h.stopped = nil, nil
	for part := range inMessages(outcomes, func(outcome *pb.Outcome) int { return proto.Size(outcome) }, to.limits) {
		requests = append(requests, &pb.LeaseRequest{Message: &pb.LeaseRequest_Settle{Settle: &pb.Settle{Outcomes: part}}})
	}
	return requests
}

func (h *Holder) settled(from *link, receipts []*pb.Receipt) {
	for _, receipt := range receipts {
		lease := h.leases[receipt.LeaseToken]
		switch {
		case lease == nil || lease.outcome == nil:
		case receipt.Status == pb.SettleStatus_SETTLE_STATUS_ACCEPTED:
			h.end(lease)
		case receipt.Status == pb.SettleStatus_SETTLE_STATUS_LEASE_LOST:
			h.events.LeaseLost(lease.Job.Id, fmt.Errorf("%w: %s", ErrLost, receipt.Message))
			h.end(lease)
		case lease.settlingOn != from:
			// It has been sent again on another stream, which will answer too.
		default:
			if receipt.Status == pb.SettleStatus_SETTLE_STATUS_INVALID {
				lease.outcome = fitOutcome(nackInPlaceOf(lease.outcome, receipt.Message), lease, h.limits)
			}
			lease.noLongerSettling()
			h.toSettleAgain = append(h.toSettleAgain, lease)
		}
	}
}

func (l *Lease) noLongerSettling() {
	if l.settlingOn != nil {
		l.settlingOn.settling--
		l.settlingOn = nil
	}
}

// nackInPlaceOf is permanent for an ack: the work is done, and another attempt would fail in the same way.
func nackInPlaceOf(refused *pb.Outcome, why string) *pb.Outcome {
	switch kind := refused.Kind.(type) {
	case *pb.Outcome_Ack:
		return Nack("the broker refused the ack: "+why, true)
	case *pb.Outcome_Nack:
		return Nack("the broker refused the nack: "+why+"\n"+kind.Nack.Error, kind.Nack.Permanent)
	}
	return Nack("the broker refused the release: "+why, false)
}

func Nack(text string, isPermanent bool) *pb.Outcome {
	return &pb.Outcome{Kind: &pb.Outcome_Nack{Nack: &pb.Nack{Error: text, Permanent: isPermanent}}}
}

func Release(delay *durationpb.Duration) *pb.Outcome {
	return &pb.Outcome{Kind: &pb.Outcome_Release{Release: &pb.Release{Delay: delay}}}
}
