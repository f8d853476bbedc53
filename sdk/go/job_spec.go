package leasewire

import (
	"cmp"
	"math"
	"time"

	"github.com/google/uuid"
	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"

	"leasewire/internal/fault"
	pb "leasewire/leasewirev1"
)

const defaultQueue = "default"

// JobSpec is a job to enqueue. Every field is optional.
type JobSpec struct {
	// Queue is created on first use. Default: "default".
	Queue string
	// Type picks the worker's handler.
	Type string
	// Payload is encoded as [Content] describes.
	Payload any
	// Metadata reaches the handler.
	Metadata map[string]string
	// TraceContext is W3C trace context (traceparent, tracestate). Default: that of the span which the SDK makes,
	// if the program traces.
	TraceContext map[string]string
	// Priority orders the jobs of a queue, higher first.
	Priority int

	// Delay has the job start no sooner than this from now, by the database's clock. Not together with RunAt.
	// A negative one means now, as it does in the time package.
	Delay time.Duration
	// RunAt has the job start no sooner than this.
	RunAt time.Time
	// Retry says how often and how soon a failed job is tried again.
	Retry RetryPolicy
	// LeaseDuration is how soon the job runs again if its worker dies. At least 1 s. Default: the queue's, 30 s.
	LeaseDuration time.Duration
	// Timeout caps one attempt. [None] means no cap. Default: the queue's, no cap.
	Timeout time.Duration

	// ID is a UUID. While the queue stores a job with this id, a repeat is a duplicate. Default: [NewJobID].
	ID string
	// IdempotencyKey makes a repeat in the same queue a duplicate for 24 hours.
	IdempotencyKey string
	// UniqueKey makes a repeat in the same queue a duplicate while the first job is unfinished.
	UniqueKey string
	// WebhookURL gets a signed POST when the job has succeeded, died or been cancelled.
	WebhookURL string

	// Group names a tenant, say. A queue can limit how many jobs of each group run, and have groups take turns.
	Group string
	// OrderingKey has the jobs of a queue that share it run one at a time, in the order of their enqueues.
	OrderingKey string
	// DependsOn has the ids of the job's parents, which are stored already or in the same batch. The job is
	// blocked until all have succeeded, and receives their results.
	DependsOn []string
}

// RetryPolicy takes the queue's value for each field that is zero. A wait is 0.8 to 1.2 times the nominal one.
type RetryPolicy struct {
	// MaxAttempts counts the first attempt too. Default: 5.
	MaxAttempts int
	// InitialBackoff is the wait after the first failure, or [None]. Default: 1 s.
	InitialBackoff time.Duration
	// MaxBackoff caps each wait. Default: 1 h.
	MaxBackoff time.Duration
	// Multiplier makes each wait this many times the one before. Default: 2.
	Multiplier float64
}

// NewJobID returns a new UUIDv7. Choose ids beforehand to enqueue jobs and their parents in one batch, or to
// repeat an enqueue safely after an error.
func NewJobID() string {
	// It could fail only if crypto/rand did, which never does.
	return uuid.Must(uuid.NewV7()).String()
}

// request gives every job an id, so that the broker knows a retried one.
func (s *JobSpec) request() (*pb.EnqueueRequest, error) {
	payload, err := encode("the payload", s.Payload)
	if err != nil {
		return nil, fault.Invalid("%w", err)
	}
	var check checks
	request := &pb.EnqueueRequest{
		Id:             check.text("ID", s.ID),
		Queue:          check.text("Queue", s.Queue),
		Type:           check.text("Type", s.Type),
		Metadata:       check.textMap("Metadata", s.Metadata),
		TraceContext:   check.textMap("TraceContext", s.TraceContext),
		Priority:       check.int32("Priority", s.Priority, math.MinInt32),
		Retry:          s.Retry.message(&check),
		LeaseDuration:  check.optionalDuration("LeaseDuration", s.LeaseDuration),
		Timeout:        check.optionalDuration("Timeout", s.Timeout),
		IdempotencyKey: check.text("IdempotencyKey", s.IdempotencyKey),
		UniqueKey:      check.text("UniqueKey", s.UniqueKey),
		WebhookUrl:     check.text("WebhookURL", s.WebhookURL),
		Group:          check.text("Group", s.Group),
		OrderingKey:    check.text("OrderingKey", s.OrderingKey),
		DependsOn:      check.texts("DependsOn", s.DependsOn),
	}
	if request.Id == "" {
		request.Id = NewJobID()
	}
	if payload.JSON != nil {
		request.Body = &pb.EnqueueRequest_PayloadJson{PayloadJson: string(payload.JSON)}
	} else if payload.Bytes != nil {
		request.Body = &pb.EnqueueRequest_PayloadBytes{PayloadBytes: payload.Bytes}
	}
	switch {
	case s.Delay != 0 && !s.RunAt.IsZero():
		check.fail("set Delay or RunAt, not both")
	case s.Delay > 0:
		request.Start = &pb.EnqueueRequest_Delay{Delay: durationpb.New(s.Delay)}
	case !s.RunAt.IsZero():
		request.Start = &pb.EnqueueRequest_RunAt{RunAt: timestamppb.New(s.RunAt)}
	}
	return request, check.err
}

func (p RetryPolicy) message(check *checks) *pb.RetryPolicy {
	if p == (RetryPolicy{}) {
		return nil
	}
	message := &pb.RetryPolicy{
		InitialBackoff: check.optionalDuration("Retry.InitialBackoff", p.InitialBackoff),
		MaxBackoff:     check.optionalDuration("Retry.MaxBackoff", p.MaxBackoff),
	}
	if p.MaxAttempts != 0 {
		attempts := check.int32("Retry.MaxAttempts", p.MaxAttempts, 1)
		message.MaxAttempts = &attempts
	}
	if p.Multiplier != 0 {
		message.Multiplier = &p.Multiplier
	}
	return message
}

// enqueued reads the broker's answer to this job's request.
func (s *JobSpec) enqueued(request *pb.EnqueueRequest, result *pb.EnqueueResult) (Enqueued, error) {
	if refusal := result.Error; refusal != nil {
		return Enqueued{}, fault.New(fault.CodeNamed(refusal.Code), "%s", refusal.Message)
	}
	// Nobody else has an id that was made here, so such a duplicate is this call's own first try.
	isOwnRetry := s.ID == "" && result.Id == request.Id
	return Enqueued{ID: result.Id, Queue: cmp.Or(s.Queue, defaultQueue), Duplicate: result.Duplicate && !isOwnRetry}, nil
}
