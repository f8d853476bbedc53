package lease

import "time"

// A job that does nothing takes a few microseconds from its delivery to its outcome.
const (
	cohortWindow       = time.Millisecond
	cohortWindowPerJob = 20 * time.Microsecond
)

// cohort is the jobs of one delivery. If they are quick, their outcomes wait for each other, and share a
// message. Otherwise the first to finish would go alone, and the broker would answer with ever smaller
// deliveries. The last to finish ends the wait, so a job on its own has none, and slow jobs miss the window.
type cohort struct {
	running  int
	closesAt time.Time
	finished []*Lease
	timer    *time.Timer
}

func newCohort(jobs int, now time.Time) *cohort {
	return &cohort{running: jobs, closesAt: now.Add(cohortWindow + time.Duration(jobs)*cohortWindowPerJob)}
}

// gather queues a lease's new outcome, now or with the rest of its cohort.
func (h *Holder) gather(lease *Lease) {
	c := lease.cohort
	c.finished = append(c.finished, lease)
	c.running--
	if left := time.Until(c.closesAt); c.running == 0 || left <= 0 {
		h.flush(c)
	} else if c.timer == nil {
		c.timer = time.AfterFunc(left, func() {
			h.mu.Lock()
			defer h.mu.Unlock()
			h.flush(c)
		})
	}
}

func (h *Holder) flush(c *cohort) {
	if c.timer != nil {
		c.timer.Stop()
	}
	for _, lease := range c.finished {
		h.queueOutcome(lease)
	}
	c.finished = nil
	if h.areOutcomesDue() {
		h.wake()
	}
}
