package lease

import (
	"context"

	"google.golang.org/grpc/codes"

	"leasewire/internal/fault"
	pb "leasewire/leasewirev1"
)

// The broker keeps no more lines than this.
const maxLines = 200

// ErrEnded answers a checkpoint that came too late.
var ErrEnded = fault.New(codes.Aborted, "the job's lease has ended")

// report is what a handler has said about its job, and the calls that wait for its checkpoint to be saved.
type report struct {
	progress *pb.Progress
	lines    []string
	// checkpoint is a renewal with nothing but that field, whose own type is not exported.
	checkpoint *pb.Renewal
	savers     []chan<- error
}

// SetProgress goes out at the next tick.
func (l *Lease) SetProgress(progress *pb.Progress) {
	l.holder.mu.Lock()
	defer l.holder.mu.Unlock()
	if l.takesReports() {
		progress.Message = Fit(progress.Message, l.holder.maxLineBytes(l))
		l.unsent = merge(l.unsent, &report{progress: progress})
	}
}

// Log goes out at the next tick.
func (l *Lease) Log(line string) {
	l.holder.mu.Lock()
	defer l.holder.mu.Unlock()
	if l.takesReports() {
		l.unsent = merge(l.unsent, &report{lines: []string{Fit(line, l.holder.maxLineBytes(l))}})
	}
}

// SaveCheckpoint sends the renewal's checkpoint at once, and waits for its commit.
func (l *Lease) SaveCheckpoint(ctx context.Context, checkpoint *pb.Renewal) error {
	saved := make(chan error, 1)
	l.queueCheckpoint(checkpoint, saved)
	select {
	case err := <-saved:
		return err
	case <-ctx.Done():
	}
	// The end of the lease also ends the handler's context. It is the better answer.
	select {
	case err := <-saved:
		return err
	default:
		return fault.Interrupted(ctx, nil)
	}
}

func (l *Lease) queueCheckpoint(checkpoint *pb.Renewal, saved chan<- error) {
	h := l.holder
	h.mu.Lock()
	defer h.mu.Unlock()
	bytes := len(checkpoint.GetCheckpointJson()) + len(checkpoint.GetCheckpointBytes())
	// A progress message may travel with it.
	limit := min(int(h.limits.MaxCheckpointBytes), room(h.limits, l)-h.maxLineBytes(l))
	switch {
	case !l.takesReports():
		saved <- ErrEnded
	case bytes > limit:
		saved <- fault.Invalid("the checkpoint is %d bytes; the limit is %d", bytes, limit)
	default:
		l.unsent = merge(l.unsent, &report{checkpoint: checkpoint, savers: []chan<- error{saved}})
		h.reportSoon(l)
	}
}

func (l *Lease) takesReports() bool { return !l.isEnded && l.outcome == nil }

func (l *Lease) dropReports() {
	l.unsent.answer(ErrEnded)
	l.inFlight.answer(ErrEnded)
	l.unsent, l.inFlight = nil, nil
}

func (r *report) answer(err error) {
	if r == nil {
		return
	}
	for _, saved := range r.savers {
		saved <- err
	}
}

// merge adds a later report to an earlier one. Either may be nil.
func merge(earlier, later *report) *report {
	if earlier == nil {
		return later
	}
	if later == nil {
		return earlier
	}
	if later.progress != nil {
		earlier.progress = later.progress
	}
	if later.checkpoint != nil {
		earlier.checkpoint = later.checkpoint
	}
	earlier.lines = append(earlier.lines, later.lines...)
	earlier.lines = earlier.lines[max(0, len(earlier.lines)-maxLines):]
	earlier.savers = append(earlier.savers, later.savers...)
	return earlier
}
