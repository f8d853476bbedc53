package leasewire_test

import (
	"context"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc/codes"

	"leasewire"
	pb "leasewire/leasewirev1"
)

var oneAttempt = leasewire.RetryPolicy{MaxAttempts: 1}

func causeOf(t *testing.T, ctx context.Context) error {
	t.Helper()
	receive(t, ctx.Done())
	return context.Cause(ctx)
}

func TestTheContextEndsWithItsCause(t *testing.T) {
	s := newSite(t)
	handler, calls := heldHandler(true)
	worker := s.work(leasewire.WorkerOptions{DefaultHandler: handler})

	timed := s.enqueue(leasewire.JobSpec{Timeout: 300 * time.Millisecond, Retry: oneAttempt})
	call := receive(t, calls)
	_, hasDeadline := call.ctx.Deadline()
	equal(t, []any{hasDeadline, call.ctx.Value(contextKey{})}, []any{true, "from Run"})
	equal(t, causeOf(t, call.ctx), leasewire.ErrJobTimedOut)
	equal(t, s.await(timed).FailedAttempts[0].Cause, leasewire.FailureTimedOut)
	equal(t, worker.next(t, leasewire.EventLeaseLost), leasewire.Event{Kind: "lease_lost", JobID: timed.ID, Err: leasewire.ErrJobTimedOut})

	cancelled := s.enqueue(leasewire.JobSpec{})
	call = receive(t, calls)
	selection := &pb.JobSelection{Ids: []string{cancelled.ID}}
	must(pb.NewJobServiceClient(s.Conn()).CancelJobs(t.Context(), &pb.CancelJobsRequest{Selection: selection}))(t)
	equal(t, causeOf(t, call.ctx), leasewire.ErrJobCancelled)
	failsWith(t, call.job.SaveCheckpoint(call.ctx, 1), codes.Aborted, "lease has ended")
}

func TestAHandlerThatIgnoresItsContextKeepsItsSlotUntilItIsAbandoned(t *testing.T) {
	s := newSite(t)
	handler, calls := heldHandler(false)
	s.enqueue(leasewire.JobSpec{Timeout: 100 * time.Millisecond, Retry: oneAttempt})
	next := s.enqueue(leasewire.JobSpec{})
	s.work(leasewire.WorkerOptions{DefaultHandler: handler, Concurrency: 1, AbandonAfter: 500 * time.Millisecond})
	stubborn := receive(t, calls)
	defer close(stubborn.finish)
	deadline, _ := stubborn.ctx.Deadline()
	close(receive(t, calls).finish)
	// The wait counts from the revocation, which cannot come before the job's delivery.
	equal(t, time.Since(deadline) >= 400*time.Millisecond, true)
	equal(t, s.await(next).Attempt, 1)
}

func TestStopLetsQuickJobsFinishAndReleasesSlowOnes(t *testing.T) {
	s := newSite(t)
	handler, calls := heldHandler(true)
	refs := []leasewire.JobRef{s.enqueue(leasewire.JobSpec{}), s.enqueue(leasewire.JobSpec{})}
	worker := s.work(leasewire.WorkerOptions{DefaultHandler: handler, Concurrency: 2, StopGrace: time.Hour})
	quick, slow := receive(t, calls), receive(t, calls)
	unstarted := s.enqueue(leasewire.JobSpec{})
	worker.Stop(time.Hour)
	worker.cancel()
	quick.finish <- "done"
	equal(t, s.await(leasewire.JobRef{ID: quick.job.ID}).Result, text(`"done"`))
	equal(t, slow.ctx.Err(), nil)

	worker.Stop(0)
	equal(t, receive(t, worker.ended), nil)
	equal(t, context.Cause(slow.ctx), leasewire.ErrWorkerStopped)
	for _, ref := range append(slices.DeleteFunc(refs, func(ref leasewire.JobRef) bool { return ref.ID == quick.job.ID }), unstarted) {
		job := s.get(ref)
		equal(t, []any{job.State, job.Attempt}, []any{leasewire.StateReady, 0})
	}
	failsWith(t, worker.Run(t.Context()), codes.FailedPrecondition, "runs only once")
}

func TestStoppingAtFullSpeedLeavesNoJobLeased(t *testing.T) {
	s := newSite(t)
	must(s.EnqueueBatch(t.Context(), slices.Repeat([]leasewire.JobSpec{{Queue: s.queue}}, 5000)))(t)
	for range 5 {
		ctx, stop := context.WithCancel(t.Context())
		var seen, running atomic.Int64
		worker := must(leasewire.NewWorker(leasewire.WorkerOptions{
			URL: s.url, Queues: []string{s.queue}, Concurrency: 100,
			DefaultHandler: func(context.Context, *leasewire.Job) (any, error) {
				defer running.Add(-1)
				if running.Add(1) > 100 {
					t.Error("more handlers run than the concurrency")
				}
				if seen.Add(1) == 250 {
					stop()
				}
				return nil, nil
			},
		}))(t)
		equal(t, worker.Run(ctx), nil)
		stop()
	}
	// The broker takes back, a moment later, the jobs that it had claimed and not sent.
	filter := &pb.JobFilter{Queues: []string{s.queue}, State: pb.JobState_JOB_STATE_RUNNING}
	jobs, ctx := pb.NewJobServiceClient(s.Conn()), within(t, 10*time.Second)
	for len(must(jobs.ListJobs(ctx, &pb.ListJobsRequest{Filter: filter}))(t).Jobs) > 0 {
	}
}

func TestLeasesOutliveHandlersThatUseEveryCore(t *testing.T) {
	// Not in parallel, since it starves the other tests.
	url := brokerURL(t, "TEST_BROKER_URL")
	s := site{newClient(t, leasewire.ClientOptions{URL: url}), t, url, "go-" + leasewire.NewJobID()}
	jobs := must(s.EnqueueBatch(t.Context(), slices.Repeat([]leasewire.JobSpec{{Queue: s.queue, LeaseDuration: time.Second}}, 8)))(t)
	s.work(leasewire.WorkerOptions{DefaultHandler: func(context.Context, *leasewire.Job) (any, error) {
		for start := time.Now(); time.Since(start) < 3*time.Second; {
		}
		return nil, nil
	}})
	for _, job := range jobs {
		equal(t, s.await(job.Ref()).Attempt, 1)
	}
}

func TestAWorkerThatTheBrokerRefusesSaysWhy(t *testing.T) {
	s := newSite(t)
	s.queue = "no spaces"
	handler, _ := heldHandler(true)
	failsWith(t, receive(t, s.work(leasewire.WorkerOptions{DefaultHandler: handler}).ended), codes.InvalidArgument, `"no spaces"`)
}
