package leasewiretest_test

import (
	"context"
	"errors"
	"reflect"
	"runtime"
	"strings"
	"testing"
	"time"

	"leasewire"
	"leasewire/leasewiretest"
)

func TestTheOutcomeHasWhatTheHandlerReported(t *testing.T) {
	sum := leasewire.HandleWithResult(func(ctx context.Context, job *leasewire.Job, total int) (int, error) {
		for _, content := range []leasewire.Content{job.Checkpoint, job.Parents[0].Result} {
			var n int
			if err := content.Decode(&n); err != nil {
				return 0, err
			}
			total += n
		}
		job.Log(job.Parents[0].Queue)
		job.SetProgress(2, "all")
		return total, job.SaveCheckpoint(ctx, []byte{7})
	})
	got := leasewiretest.Run(t, sum, leasewiretest.Job{Payload: 1, Checkpoint: 20, Parents: []leasewiretest.Parent{{Result: 300}}})
	want := leasewiretest.Outcome{
		State:      leasewire.StateSucceeded,
		Result:     leasewire.Content{JSON: []byte("321")},
		Progress:   &leasewire.Progress{Fraction: 1, Message: "all"},
		Logs:       []string{"default"},
		Checkpoint: leasewire.Content{Bytes: []byte{7}},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestEachEndOfAHandlerHasItsState(t *testing.T) {
	no := errors.New("no")
	for _, c := range []struct {
		end     func() (any, error)
		attempt int
		state   leasewire.JobState
		delay   time.Duration
		message string
	}{
		{func() (any, error) { return nil, no }, 1, leasewire.StateRetrying, 0, "no"},
		{func() (any, error) { return nil, no }, 5, leasewire.StateDead, 0, "no"},
		{func() (any, error) { return nil, leasewire.Permanent(no) }, 1, leasewire.StateDead, 0, "no"},
		{func() (any, error) { return nil, leasewire.RetryAfter(no, time.Hour) }, 1, leasewire.StateRetrying, time.Hour, "no"},
		{func() (any, error) { return nil, leasewire.Snooze(time.Hour) }, 5, leasewire.StateScheduled, time.Hour, "snoozed"},
		{func() (any, error) { return make(chan int), nil }, 1, leasewire.StateDead, 0, "the result cannot"},
		{func() (any, error) { panic("boom") }, 1, leasewire.StateRetrying, 0, "panic: boom"},
		{func() (any, error) { runtime.Goexit(); return nil, nil }, 1, leasewire.StateRetrying, 0, "the handler called"},
	} {
		handler := func(context.Context, *leasewire.Job) (any, error) { return c.end() }
		got := leasewiretest.Run(t, handler, leasewiretest.Job{Attempt: c.attempt})
		if got.State != c.state || got.Delay != c.delay || !strings.HasPrefix(got.Err.Error(), c.message) {
			t.Errorf("got %+v, want %+v", got, c)
		}
	}
}

func TestTheHandlerSeesTheCauseOfTheTestsContext(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(leasewire.ErrJobCancelled)
	handler := func(ctx context.Context, _ *leasewire.Job) (any, error) { return nil, context.Cause(ctx) }
	if got := leasewiretest.RunContext(ctx, t, handler, leasewiretest.Job{}); !errors.Is(got.Err, leasewire.ErrJobCancelled) {
		t.Errorf("got %v", got.Err)
	}
}
