package leasewire

import (
	"context"
	"crypto/tls"
	"time"

	"go.opentelemetry.io/otel/trace"
	"google.golang.org/grpc"

	"leasewire/internal/coalesce"
	"leasewire/internal/fault"
	"leasewire/internal/transport"
	pb "leasewire/leasewirev1"
)

// ClientOptions configures a [Client]. The zero value takes the connection from the environment.
type ClientOptions struct {
	// URL is the broker's, or several with commas. Default: LEASEWIRE_URL, or else http://127.0.0.1:7470.
	URL string
	// Token is sent as a bearer token. Default: LEASEWIRE_TOKEN.
	Token string
	// TLS needs an https URL. Default: the files that the environment names, or else the system's roots.
	TLS *tls.Config

	// Timeout is how long a call may take, with all its tries, if its context has no deadline. A wait for a job
	// and a stream may last longer, but give up if no broker answers for this long. Default: 30 s.
	Timeout time.Duration
	// RetryFor is how long a call keeps trying after no broker has answered, or [None]. Default: until its deadline.
	RetryFor time.Duration
}

// Client enqueues and reads jobs. It is safe for concurrent use, and one is enough for a program.
type Client struct {
	caller    *transport.Caller
	coalescer *coalesce.Coalescer
}

// Enqueued is a job that is stored.
type Enqueued struct {
	ID    string
	Queue string
	// Duplicate means that nothing was stored, and that ID is that of the job which came first.
	Duplicate bool
}

// Ref names the job, to read it or to wait for it.
func (e Enqueued) Ref() JobRef { return JobRef{ID: e.ID, Queue: e.Queue} }

// NewClient checks the options. The client connects at its first call.
func NewClient(options ClientOptions) (*Client, error) {
	var check checks
	timeout := check.duration("Timeout", options.Timeout, 30*time.Second)
	if timeout == 0 {
		check.fail("Timeout cannot be None; give a call a later deadline instead")
	}
	retryFor := check.duration("RetryFor", options.RetryFor, 0)
	if options.RetryFor == None {
		retryFor = time.Nanosecond
	}
	if check.err != nil {
		return nil, check.err
	}
	brokers, err := transport.Resolve(options.URL, options.Token, options.TLS)
	if err != nil {
		return nil, err
	}
	caller := transport.NewCaller(brokers, timeout, retryFor)
	return &Client{caller: caller, coalescer: coalesce.New(caller)}, nil
}

// Enqueue stores a job, and returns after the commit. Concurrent calls share requests.
//
// The job gets its id before it is sent, so the client's own retries never store it twice. If the call still
// fails as Unavailable, or its context ends, the job may or may not be stored: set its ID or its
// IdempotencyKey to repeat it safely.
func (c *Client) Enqueue(ctx context.Context, job JobSpec) (enqueued Enqueued, err error) {
	request, err := job.request()
	if err != nil {
		return Enqueued{}, err
	}
	span := startSend(ctx, request)
	defer func() { endSend(span, enqueued, err) }()
	ctx, cancel := c.caller.Bound(ctx)
	defer cancel()
	result, err := c.coalescer.Enqueue(ctx, request)
	if err != nil {
		return Enqueued{}, err
	}
	return job.enqueued(request, result)
}

// EnqueueBatch stores up to 10,000 jobs in one commit, and returns them in order.
//
// If the broker refuses some, it stores the rest: their places in the result are filled, and the error is a
// [*EnqueueBatchError]. If a job cannot be encoded, nothing is sent, since it may be part of a graph.
func (c *Client) EnqueueBatch(ctx context.Context, jobs []JobSpec) ([]Enqueued, error) {
	requests := make([]*pb.EnqueueRequest, len(jobs))
	for i := range jobs {
		var err error
		if requests[i], err = jobs[i].request(); err != nil {
			return nil, fault.Invalid("job %d: %s", i, fault.MessageOf(err))
		}
	}
	spans := make([]trace.Span, len(jobs))
	for i, request := range requests {
		spans[i] = startSend(ctx, request)
	}
	ctx, cancel := c.caller.Bound(ctx)
	defer cancel()
	var results []*pb.EnqueueResult
	try := func(ctx context.Context, conn grpc.ClientConnInterface, options ...grpc.CallOption) (err error) {
		results, err = coalesce.SendBatch(ctx, conn, requests, options...)
		return err
	}
	if err := c.caller.Do(ctx, transport.Policy{}, try); err != nil {
		for _, span := range spans {
			endSend(span, Enqueued{}, err)
		}
		return nil, err
	}
	var err error
	enqueued, refusals := make([]Enqueued, len(jobs)), &EnqueueBatchError{Errors: make([]error, len(jobs))}
	for i, result := range results {
		if enqueued[i], refusals.Errors[i] = jobs[i].enqueued(requests[i], result); refusals.Errors[i] != nil {
			err = refusals
		}
		endSend(spans[i], enqueued[i], refusals.Errors[i])
	}
	return enqueued, err
}

// Conn is a connection for the generated clients in package leasewirev1, with this client's token, TLS,
// timeout and failover:
//
//	queues := leasewirev1.NewQueueServiceClient(client.Conn())
//
// A call that may have reached a broker is tried again only if its RPC is marked as idempotent, or it has the
// option [Repeatable]. A stream is not opened again once it has received a message.
func (c *Client) Conn() grpc.ClientConnInterface { return c.caller.Conn() }

// Repeatable is an option for a call on [Client.Conn] that does no harm if it arrives twice.
func Repeatable() grpc.CallOption { return transport.Repeatable{} }

// Close waits for the calls of [Client.Enqueue] that are under way, ends all other calls with [ErrClosed], and
// disconnects. It always returns nil.
func (c *Client) Close() error {
	c.coalescer.Close()
	c.caller.Close()
	return nil
}
