package leasewire_test

import (
	"context"
	"errors"
	"io"
	"testing"
	"time"

	"google.golang.org/grpc/codes"

	"leasewire"
	pb "leasewire/leasewirev1"
)

func mockedClient(t *testing.T) (*mock, *leasewire.Client) {
	t.Parallel()
	broker := newMock(t)
	return broker, newClient(t, leasewire.ClientOptions{URL: broker.url})
}

func enqueueing(ctx context.Context, client *leasewire.Client, job leasewire.JobSpec) <-chan error {
	return async(func() error { return errorOf(client.Enqueue(ctx, job)) })
}

func TestARetryHasTheSameIDAndIsNoDuplicate(t *testing.T) {
	broker, client := mockedClient(t)
	var job leasewire.Enqueued
	done := async(func() (err error) {
		job, err = client.Enqueue(t.Context(), leasewire.JobSpec{})
		return err
	})
	first := broker.next()
	id := first.jobs()[0].Id
	first.fail(codes.Unavailable, "leaving")
	second := broker.next()
	second.store(second.jobs(), true)
	equal(t, receive(t, done), nil)
	equal(t, job, leasewire.Enqueued{ID: id, Queue: "default"})
}

func TestOptionsThatOnlyTheBrokerSeesAreSent(t *testing.T) {
	broker, client := mockedClient(t)
	done := enqueueing(t.Context(), client, leasewire.JobSpec{
		Delay: time.Minute, LeaseDuration: 1500 * time.Millisecond, Timeout: leasewire.None, UniqueKey: "u",
		Retry:      leasewire.RetryPolicy{InitialBackoff: leasewire.None, Multiplier: 1.5},
		WebhookURL: "w", Group: "g", OrderingKey: "o", DependsOn: []string{"p"}, TraceContext: map[string]string{"t": "c"},
	})
	call := broker.next()
	jobs := call.jobs()
	job := jobs[0]
	equal(t,
		[]any{job.GetDelay().AsDuration(), job.LeaseDuration.AsDuration(), job.Retry.GetMultiplier()},
		[]any{time.Minute, 1500 * time.Millisecond, 1.5})
	equal(t,
		[]string{job.UniqueKey, job.WebhookUrl, job.Group, job.OrderingKey, job.DependsOn[0], job.TraceContext["t"]},
		[]string{"u", "w", "g", "o", "p", "c"})
	equal(t, job.Timeout != nil && job.Timeout.AsDuration() == 0 && job.Retry.InitialBackoff != nil, true)
	equal(t, job.Retry.MaxBackoff == nil && job.Retry.MaxAttempts == nil, true)
	call.store(jobs, false)
	equal(t, receive(t, done), nil)
}

// sharedBatch returns a call that carries several jobs, each with its caller's way to give up as its type's entry.
func sharedBatch(t *testing.T, broker *mock, client *leasewire.Client) (*exchange, []*pb.EnqueueRequest, map[string]func() error) {
	giveUp := map[string]func() error{}
	for range 100 {
		// No event says that a caller has joined the queue, but each round is a chance for several to.
		for range 10 {
			ctx, cancel := context.WithCancel(t.Context())
			name := leasewire.NewJobID()
			done := enqueueing(ctx, client, leasewire.JobSpec{Type: name})
			giveUp[name] = func() error {
				cancel()
				return receive(t, done)
			}
		}
		call := broker.next()
		jobs := call.jobs()
		if len(jobs) >= 3 {
			return call, jobs, giveUp
		}
		call.store(jobs, false)
	}
	t.Fatal("concurrent enqueues never shared a call")
	return nil, nil, nil
}

func TestAThrottledBatchIsSentAgainWholeButForThoseWhoGaveUp(t *testing.T) {
	broker, client := mockedClient(t)
	call, jobs, giveUp := sharedBatch(t, broker, client)
	failsWith(t, giveUp[jobs[0].Type](), codes.Canceled, "context canceled")
	refusedAt := time.Now()
	call.throttle(codes.ResourceExhausted, "200")
	again := broker.next().jobs()
	equal(t, time.Since(refusedAt) >= 200*time.Millisecond, true)
	equal(t, []any{len(again), again[0].Id}, []any{len(jobs) - 1, jobs[1].Id})
}

func TestABatchThatIsRefusedAsAWholeIsHalved(t *testing.T) {
	broker, client := mockedClient(t)
	call, jobs, _ := sharedBatch(t, broker, client)
	call.fail(codes.ResourceExhausted, "too large")
	equal(t, len(broker.next().jobs()), len(jobs)/2)
}

func TestABatchWhoseTokenMayNotEnqueueIsNotSentAgain(t *testing.T) {
	broker, client := mockedClient(t)
	call, jobs, giveUp := sharedBatch(t, broker, client)
	call.fail(codes.PermissionDenied, "not a producer")
	// One batch goes at a time, so the next call comes after the answers to this one.
	enqueueing(t.Context(), client, leasewire.JobSpec{})
	broker.next()
	for _, job := range jobs {
		failsWith(t, giveUp[job.Type](), codes.PermissionDenied, "not a producer")
	}
}

func TestAWaitBeyondTheDeadlineFailsAtOnce(t *testing.T) {
	broker, client := mockedClient(t)
	ctx := within(t, time.Hour)
	for _, start := range []func() error{
		func() error { return errorOf(client.Enqueue(ctx, leasewire.JobSpec{})) },
		func() error { return errorOf(client.GetJob(ctx, leasewire.JobRef{})) },
	} {
		done := async(start)
		broker.next().throttle(codes.ResourceExhausted, "7200000")
		failsWith(t, receive(t, done), codes.ResourceExhausted, "slow down")
	}
}

func TestAGeneratedCallIsRepeatedOnlyIfThatIsSafe(t *testing.T) {
	broker, client := mockedClient(t)
	queues := pb.NewQueueServiceClient(client.Conn())
	purge := func() error { return errorOf(queues.PurgeQueue(t.Context(), &pb.PurgeQueueRequest{})) }

	done := async(purge)
	broker.next().throttle(codes.Unavailable, "1")
	broker.next().fail(codes.Unavailable, "perhaps done")
	failsWith(t, receive(t, done), codes.Unavailable, broker.url+" is unavailable: perhaps done")

	for _, repeatable := range []func() error{
		func() error { return errorOf(queues.PauseQueue(t.Context(), &pb.PauseQueueRequest{})) },
		func() error {
			return errorOf(queues.PurgeQueue(t.Context(), &pb.PurgeQueueRequest{}, leasewire.Repeatable()))
		},
	} {
		done = async(repeatable)
		broker.next().fail(codes.Unavailable, "perhaps done")
		broker.next().answer(&pb.PurgeQueueResponse{})
		equal(t, receive(t, done), nil)
	}
}

func TestACallThatReachedNoBrokerMovesToTheNext(t *testing.T) {
	t.Parallel()
	broker := newMock(t)
	// The first broker is picked at random.
	for range 10 {
		client := newClient(t, leasewire.ClientOptions{URL: deadURL(t) + ", " + broker.url})
		done := async(func() error {
			return errorOf(pb.NewQueueServiceClient(client.Conn()).PurgeQueue(t.Context(), &pb.PurgeQueueRequest{}))
		})
		broker.next().answer(&pb.PurgeQueueResponse{})
		equal(t, receive(t, done), nil)
	}
}

func TestAGeneratedStreamIsOpenedAgainOnlyBeforeItsFirstMessage(t *testing.T) {
	broker, client := mockedClient(t)
	stream := must(pb.NewBrokerServiceClient(client.Conn()).Lease(t.Context()))(t)
	equal(t, stream.Send(&pb.LeaseRequest{Message: &pb.LeaseRequest_Hello{Hello: &pb.Hello{WorkerId: "w"}}}), nil)
	equal(t, stream.CloseSend(), nil)
	done := async(func() error { return errorOf(stream.Recv()) })
	broker.next().throttle(codes.ResourceExhausted, "1")
	second := broker.next()
	equal(t, second.greet().WorkerId, "w")
	equal(t, second.RecvMsg(&pb.LeaseRequest{}), io.EOF)
	equal(t, receive(t, done), nil)
	second.throttle(codes.Unavailable, "1")
	failsWith(t, errorOf(stream.Recv()), codes.Unavailable, "slow down")
}

func TestWithNoBrokerEachCallNamesTheAddress(t *testing.T) {
	t.Parallel()
	url := deadURL(t)
	hasty := newClient(t, leasewire.ClientOptions{URL: url, Timeout: time.Second})
	once := newClient(t, leasewire.ClientOptions{URL: url, Timeout: time.Hour, RetryFor: leasewire.None})
	events := pb.NewEventServiceClient(hasty.Conn())
	for _, done := range []<-chan error{
		enqueueing(t.Context(), hasty, leasewire.JobSpec{}),
		enqueueing(t.Context(), hasty, leasewire.JobSpec{}),
		enqueueing(t.Context(), once, leasewire.JobSpec{}),
		async(func() error { return errorOf(hasty.GetJob(t.Context(), leasewire.JobRef{})) }),
		async(func() error { return errorOf(hasty.AwaitJob(t.Context(), leasewire.JobRef{})) }),
		async(func() error { return errorOf(events.WatchEvents(t.Context(), &pb.WatchEventsRequest{})) }),
	} {
		failsWith(t, receive(t, done), codes.Unavailable, "^leasewire: "+url+" is unavailable: .*refused")
	}
}

func TestCloseWaitsForEnqueuesAndEndsTheRest(t *testing.T) {
	broker, client := mockedClient(t)
	awaited := async(func() error { return client.AwaitResult(t.Context(), leasewire.JobRef{}, nil) })
	broker.next()
	enqueued := enqueueing(t.Context(), client, leasewire.JobSpec{})
	call := broker.next()
	closed := async(client.Close)
	call.store(call.jobs(), false)
	equal(t, errors.Join(receive(t, enqueued), receive(t, closed), client.Close()), nil)
	equal(t, receive(t, awaited), leasewire.ErrClosed)
	equal(t, errorOf(client.Enqueue(t.Context(), leasewire.JobSpec{})), leasewire.ErrClosed)
}
