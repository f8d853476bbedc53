package leasewire_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"strings"
	"sync"
	"testing"
	"time"

	"google.golang.org/grpc/codes"

	"leasewire"
	pb "leasewire/leasewirev1"
)

func TestEveryFieldReachesTheJob(t *testing.T) {
	s := newSite(t)
	spec := leasewire.JobSpec{
		ID: leasewire.NewJobID(), Queue: s.queue, Type: "t", Metadata: map[string]string{"a": "b"}, Priority: -4,
		RunAt: time.Now().Add(time.Hour).Truncate(time.Second).UTC(), IdempotencyKey: "k",
		Payload: json.RawMessage(" [9007199254740993, 1.10] "), Retry: leasewire.RetryPolicy{MaxAttempts: 2},
	}
	equal(t, must(s.Enqueue(t.Context(), spec))(t), leasewire.Enqueued{ID: spec.ID, Queue: s.queue})
	equal(t, must(s.Enqueue(t.Context(), spec))(t).Duplicate, true)
	job := s.get(leasewire.JobRef{Queue: s.queue, IdempotencyKey: "k"})
	equal(t, job, &leasewire.JobInfo{
		ID: spec.ID, Queue: s.queue, Type: "t", State: leasewire.StateScheduled, MaxAttempts: 2, Priority: -4,
		Metadata: spec.Metadata, Payload: leasewire.Content{JSON: spec.Payload.(json.RawMessage)},
		RunAt: spec.RunAt, IdempotencyKey: "k", CreatedAt: job.CreatedAt, Waiting: job.Waiting,
	})
	equal(t, errors.Is(errorOf(s.GetJob(t.Context(), leasewire.JobRef{ID: leasewire.NewJobID()})), leasewire.ErrNotFound), true)
}

func TestABadJobFailsAloneAmongConcurrentOnes(t *testing.T) {
	s := newSite(t)
	bad := map[string]leasewire.JobSpec{
		"must consist of":                    {Queue: "a b"},
		"Type is not valid UTF-8":            {Type: "\xff"},
		"DependsOn is not valid UTF-8":       {DependsOn: []string{"\xff"}},
		`entry "k" of Metadata`:              {Metadata: map[string]string{"k": "\xff"}},
		"JSON that is not valid UTF-8":       {Payload: []json.RawMessage{[]byte("\"\xff\"")}},
		"payload cannot be written as JSON":  {Payload: math.NaN()},
		"payload_json is not JSON":           {Payload: json.RawMessage("{")},
		"both JSON and Bytes":                {Payload: leasewire.Content{JSON: []byte("1"), Bytes: []byte{1}}},
		"Timeout is -1s":                     {Timeout: -time.Second},
		"Retry.MaxAttempts is -1":            {Retry: leasewire.RetryPolicy{MaxAttempts: -1}},
		"set Delay or RunAt":                 {Delay: time.Second, RunAt: time.Now()},
		"payload.* 2000000 bytes.* 1048576$": {Payload: make([]byte, 2_000_000)},
	}
	var calls sync.WaitGroup
	for message, job := range bad {
		for range 50 {
			calls.Go(func() {
				if _, err := s.Enqueue(t.Context(), leasewire.JobSpec{Queue: s.queue}); err != nil {
					t.Error(err)
				}
			})
		}
		matches(t, errorOf(s.Enqueue(t.Context(), job)).Error(), message)
	}
	calls.Wait()
	queues := pb.NewQueueServiceClient(s.Conn())
	equal(t, must(queues.PurgeQueue(t.Context(), &pb.PurgeQueueRequest{Queue: s.queue}))(t).Count, int64(50*len(bad)))
}

func TestABatchSaysWhatWasStored(t *testing.T) {
	s := newSite(t)
	jobs, err := s.EnqueueBatch(t.Context(), []leasewire.JobSpec{{Queue: s.queue}, {Queue: "a b"}})
	failsWith(t, err, codes.InvalidArgument, `^leasewire: 1 of 2 jobs were refused, and the others stored; job 1: queue`)
	var refused *leasewire.EnqueueBatchError
	equal(t, errors.As(err, &refused) && refused.Errors[0] == nil && refused.Errors[1] != nil, true)
	equal(t, s.get(jobs[0].Ref()).State, leasewire.StateReady)

	id := leasewire.NewJobID()
	_, err = s.EnqueueBatch(t.Context(), []leasewire.JobSpec{{Queue: s.queue, ID: id}, {Payload: func() {}}})
	failsWith(t, err, codes.InvalidArgument, `^leasewire: job 1: the payload cannot be written as JSON`)
	failsWith(t, errorOf(s.GetJob(t.Context(), leasewire.JobRef{ID: id})), codes.NotFound, id)
}

func TestAwaitingGivesTheResultTheFailureOrTheContextsEnd(t *testing.T) {
	s := newSite(t)
	good, bad := s.enqueue(leasewire.JobSpec{IdempotencyKey: "k"}), s.enqueue(leasewire.JobSpec{Type: "bad"})

	// The wait is longer than the client's timeout.
	hasty := newClient(t, leasewire.ClientOptions{URL: s.url, Timeout: time.Millisecond})
	err := errorOf(hasty.AwaitJob(within(t, 200*time.Millisecond), good))
	failsWith(t, err, codes.DeadlineExceeded, "job "+good.ID+" did not finish in time")
	equal(t, errors.Is(err, context.DeadlineExceeded), true)

	ctx, cancel := context.WithCancelCause(t.Context())
	waiting, cause := async(func() error { return hasty.AwaitResult(ctx, good, nil) }), errors.New("bored")
	cancel(cause)
	err = receive(t, waiting)
	failsWith(t, err, codes.Canceled, "bored")
	equal(t, errors.Is(err, context.Canceled) && errors.Is(err, cause), true)

	s.work(leasewire.WorkerOptions{DefaultHandler: func(_ context.Context, job *leasewire.Job) (any, error) {
		if job.Type == "bad" {
			return nil, leasewire.Permanent(errors.New("no"))
		}
		return uint64(math.MaxUint64), nil
	}})
	var number uint64
	equal(t, s.AwaitResult(t.Context(), leasewire.JobRef{Queue: s.queue, IdempotencyKey: "k"}, &number), nil)
	equal(t, number, math.MaxUint64)
	failsWith(t, s.AwaitResult(t.Context(), good, new(string)), codes.InvalidArgument, "cannot be decoded")
	var failed *leasewire.JobFailedError
	equal(t, errors.As(s.AwaitResult(t.Context(), bad, nil), &failed), true)
	failsWith(t, failed, codes.Aborted, "job "+bad.ID+" is dead: no$")
	equal(t, failed.Job.FailedAttempts[0].Cause, leasewire.FailureNacked)
}

func TestEverythingFitsABrokerWithLowLimits(t *testing.T) {
	s := siteAt(t, "TEST_SMALL_BROKER_URL")
	jobs := make([]leasewire.Enqueued, 60)
	var calls sync.WaitGroup
	for i := range jobs {
		calls.Go(func() {
			var err error
			if jobs[i], err = s.Enqueue(t.Context(), leasewire.JobSpec{Queue: s.queue, Payload: strings.Repeat("x", 150)}); err != nil {
				t.Error(err)
			}
		})
	}
	calls.Wait()
	worker := s.work(leasewire.WorkerOptions{Concurrency: 60, DefaultHandler: func(_ context.Context, job *leasewire.Job) (any, error) {
		for range 5 {
			job.Log(strings.Repeat("é", 5000))
		}
		if job.Attempt == 1 {
			return nil, leasewire.RetryAfter(errors.New(strings.Repeat("é", 5000)), 0)
		}
		return job.Payload, nil
	}})
	for _, enqueued := range jobs {
		job := s.await(enqueued.Ref())
		equal(t, []any{job.State, job.Attempt, len(job.Logs)}, []any{leasewire.StateSucceeded, 2, 10})
	}
	equal(t, len(worker.events), 1)
}

func TestBadOptionsAreNamed(t *testing.T) {
	t.Parallel()
	for message, options := range map[string]leasewire.ClientOptions{
		"URL must be like":       {URL: "postgres://127.0.0.1/db"},
		"no path, user or pass":  {URL: "http://me:hunter2@127.0.0.1"},
		"must be like http":      {URL: "127.0.0.1:7470,"},
		"like http://127":        {URL: "127.0.0.1:99999"},
		"printable ASCII":        {Token: "hunter2\nx"},
		"Timeout is -1s":         {Timeout: -time.Second},
		"Timeout cannot be None": {Timeout: leasewire.None},
	} {
		err := errorOf(leasewire.NewClient(options))
		failsWith(t, err, codes.InvalidArgument, message)
		equal(t, strings.Contains(err.Error(), "hunter2"), false)
	}
	handler, _ := heldHandler(true)
	for message, options := range map[string]leasewire.WorkerOptions{
		"needs Handlers":            {},
		`type "a" is nil`:           {Handlers: map[string]leasewire.Handler{"a": nil}},
		"Concurrency is -1":         {DefaultHandler: handler, Concurrency: -1},
		"Queues is not valid UTF-8": {DefaultHandler: handler, Queues: []string{"\xff"}},
	} {
		failsWith(t, errorOf(leasewire.NewWorker(options)), codes.InvalidArgument, message)
	}
}
