package leasewire_test

import (
	"context"
	"log/slog"
	"os"
	"reflect"
	"regexp"
	"testing"
	"time"

	"go.uber.org/goleak"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"leasewire"
)

// Every test closes its clients and stops its workers, so this shows that they leave no goroutine behind.
func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// patience only turns a hang into a failure that names its line.
const patience = 30 * time.Second

// brokerURL is that of a real broker, which test/sdk/go.test.ts starts.
func brokerURL(t *testing.T, variable string) string {
	url := os.Getenv(variable)
	if url == "" {
		t.Skipf("%s is not set; run test/sdk/go.test.ts, which starts the brokers", variable)
	}
	return url
}

// site is a queue of the test's own, on a real broker.
type site struct {
	*leasewire.Client
	t          *testing.T
	url, queue string
}

func newSite(t *testing.T) site { return siteAt(t, "TEST_BROKER_URL") }

func siteAt(t *testing.T, variable string) site {
	url := brokerURL(t, variable)
	t.Parallel()
	return site{newClient(t, leasewire.ClientOptions{URL: url}), t, url, "go-" + leasewire.NewJobID()}
}

func (s site) enqueue(job leasewire.JobSpec) leasewire.JobRef {
	s.t.Helper()
	job.Queue = s.queue
	return must(s.Enqueue(s.t.Context(), job))(s.t).Ref()
}

func (s site) get(ref leasewire.JobRef) *leasewire.JobInfo {
	s.t.Helper()
	return must(s.GetJob(s.t.Context(), ref))(s.t)
}

func (s site) await(ref leasewire.JobRef) *leasewire.JobInfo {
	s.t.Helper()
	return must(s.AwaitJob(within(s.t, patience), ref))(s.t)
}

func (s site) work(options leasewire.WorkerOptions) *running {
	options.URL, options.Queues = s.url, []string{s.queue}
	return startWorker(s.t, options)
}

func newClient(t *testing.T, options leasewire.ClientOptions) *leasewire.Client {
	client := must(leasewire.NewClient(options))(t)
	t.Cleanup(func() { client.Close() })
	return client
}

type running struct {
	*leasewire.Worker
	events chan leasewire.Event
	// ended gives the error of Run once, and then nil.
	ended  chan error
	cancel context.CancelFunc
}

type contextKey struct{}

func startWorker(t *testing.T, options leasewire.WorkerOptions) *running {
	ctx, cancel := context.WithCancel(context.WithValue(context.Background(), contextKey{}, "from Run"))
	r := &running{events: make(chan leasewire.Event, 10_000), ended: make(chan error, 1), cancel: cancel}
	options.OnEvent = func(event leasewire.Event) { r.events <- event }
	if options.Logger == nil {
		options.Logger = slog.New(slog.DiscardHandler)
	}
	r.Worker = must(leasewire.NewWorker(options))(t)
	go func() {
		r.ended <- r.Run(ctx)
		close(r.ended)
	}()
	t.Cleanup(func() {
		r.Stop(0)
		if err := receive(t, r.ended); err != nil {
			t.Errorf("the worker ended with %v", err)
		}
	})
	return r
}

// next skips the events of other kinds.
func (r *running) next(t *testing.T, kind leasewire.EventKind) leasewire.Event {
	t.Helper()
	for {
		if event := receive(t, r.events); event.Kind == kind {
			return event
		}
	}
}

// call is a handler that is running, and that ends when the test says so.
type call struct {
	ctx    context.Context
	job    *leasewire.Job
	finish chan<- any
}

// heldHandler returns what is sent to a call's finish. If it obeys, it also returns when its context ends.
func heldHandler(obeys bool) (leasewire.Handler, <-chan call) {
	calls := make(chan call, 100)
	return func(ctx context.Context, job *leasewire.Job) (any, error) {
		finish, done := make(chan any, 1), ctx.Done()
		calls <- call{ctx, job, finish}
		if !obeys {
			done = nil
		}
		select {
		case result := <-finish:
			return result, nil
		case <-done:
			return "late", nil
		}
	}, calls
}

func within(t *testing.T, timeout time.Duration) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), timeout)
	t.Cleanup(cancel)
	return ctx
}

func receive[T any](t *testing.T, channel <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-channel:
	case <-time.After(patience):
		t.Fatalf("no %T came", value)
	}
	return value
}

func async(work func() error) <-chan error {
	done := make(chan error, 1)
	go func() { done <- work() }()
	return done
}

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func errorOf[T any](_ T, err error) error { return err }

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v, want %+v", got, want)
	}
}

func matches(t *testing.T, text, pattern string) {
	t.Helper()
	if !regexp.MustCompile(pattern).MatchString(text) {
		t.Fatalf("%.500q does not match %q", text, pattern)
	}
}

func failsWith(t *testing.T, err error, code codes.Code, pattern string) {
	t.Helper()
	if status.Code(err) != code {
		t.Fatalf("got %s (%v), want %s", status.Code(err), err, code)
	}
	matches(t, err.Error(), pattern)
}
