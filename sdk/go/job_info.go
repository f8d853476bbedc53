package leasewire

import (
	"fmt"
	"strings"
	"time"

	"google.golang.org/protobuf/types/known/timestamppb"

	pb "leasewire/leasewirev1"
)

// JobInfo is a job as the broker has it stored. A time that has not come to pass is zero.
type JobInfo struct {
	ID    string
	Queue string
	Type  string
	State JobState
	// Attempt is how many attempts have started. A released one does not count.
	Attempt     int
	MaxAttempts int
	Priority    int
	Metadata    map[string]string
	Payload     Content
	Result      Content
	// ContentOmitted means that Payload and Result are left out, because they do not fit in one message.
	ContentOmitted bool
	// LastError is that of the latest failed attempt. It stays after a later attempt succeeds.
	LastError string

	CreatedAt time.Time
	// RunAt is the earliest start of the latest or the next attempt.
	RunAt time.Time
	// StartedAt is when the latest attempt started.
	StartedAt  time.Time
	FinishedAt time.Time
	// LeaseExpiresAt is when a running job's lease ends, unless it is renewed.
	LeaseExpiresAt time.Time

	// FailedAttempts has the latest 50, oldest first.
	FailedAttempts []FailedAttempt
	// WorkerID names the worker that runs the job, or that acked it.
	WorkerID string
	// Progress is nil until a handler reports some.
	Progress *Progress
	// Logs has the latest 200 lines of all attempts, oldest first.
	Logs []LogLine

	IdempotencyKey string
	UniqueKey      string
	WebhookURL     string
	// Schedule names the schedule that enqueued the job, if one did.
	Schedule    string
	Group       string
	OrderingKey string
	DependsOn   []string
	// TraceID is empty unless the job's trace was sampled.
	TraceID string
	// Waiting says why the job has not started. Only [Client.GetJob] sets it.
	Waiting []WaitReason
}

// FailedAttempt is one attempt that did not succeed.
type FailedAttempt struct {
	Attempt   int
	WorkerID  string
	StartedAt time.Time
	FailedAt  time.Time
	Cause     FailureCause
	Error     string
	// RetryAt is zero if this failure killed the job.
	RetryAt time.Time
}

// Progress is how far a job has come.
type Progress struct {
	// Fraction is from 0 to 1.
	Fraction float64
	Message  string
}

// LogLine is a line that a handler gave to [Job.Log].
type LogLine struct {
	Attempt  int
	LoggedAt time.Time
	Text     string
}

// WaitReason is one thing that keeps a job from starting.
type WaitReason struct {
	Kind WaitKind
	// Message says the same in words.
	Message string
	// Blockers has some of the jobs that it waits for, if it waits for parents or for its ordering key.
	Blockers []Blocker
}

// Blocker is a job that another waits for.
type Blocker struct {
	ID    string
	Queue string
	// State is empty if the job has been deleted.
	State JobState
}

func jobInfoOf(job *pb.Job) *JobInfo {
	info := &JobInfo{
		ID:             job.GetId(),
		Queue:          job.GetQueue(),
		Type:           job.GetType(),
		State:          nameOf[JobState](job.GetState(), "JOB_STATE_"),
		Attempt:        int(job.GetAttempt()),
		MaxAttempts:    int(job.GetMaxAttempts()),
		Priority:       int(job.GetPriority()),
		Metadata:       job.GetMetadata(),
		Payload:        contentOf(job.GetPayloadJson(), job.GetPayloadBytes()),
		Result:         contentOf(job.GetResultJson(), job.GetResultBytes()),
		ContentOmitted: job.GetContentOmitted(),
		LastError:      job.GetLastError(),
		CreatedAt:      timeOf(job.GetCreatedAt()),
		RunAt:          timeOf(job.GetRunAt()),
		StartedAt:      timeOf(job.GetStartedAt()),
		FinishedAt:     timeOf(job.GetFinishedAt()),
		LeaseExpiresAt: timeOf(job.GetLeaseExpiresAt()),
		WorkerID:       job.GetWorkerId(),
		IdempotencyKey: job.GetIdempotencyKey(),
		UniqueKey:      job.GetUniqueKey(),
		WebhookURL:     job.GetWebhookUrl(),
		Schedule:       job.GetSchedule(),
		Group:          job.GetGroup(),
		OrderingKey:    job.GetOrderingKey(),
		TraceID:        job.GetTraceId(),
		DependsOn:      job.GetDependsOn(),
	}
	if progress := job.GetProgress(); progress != nil {
		info.Progress = &Progress{progress.Fraction, progress.Message}
	}
	for _, failed := range job.GetFailedAttempts() {
		info.FailedAttempts = append(info.FailedAttempts, FailedAttempt{
			Attempt:   int(failed.Attempt),
			WorkerID:  failed.WorkerId,
			StartedAt: timeOf(failed.StartedAt),
			FailedAt:  timeOf(failed.FailedAt),
			Cause:     nameOf[FailureCause](failed.Cause, "FAILURE_CAUSE_"),
			Error:     failed.Error,
			RetryAt:   timeOf(failed.RetryAt),
		})
	}
	for _, line := range job.GetLogs() {
		info.Logs = append(info.Logs, LogLine{int(line.Attempt), timeOf(line.LoggedAt), line.Text})
	}
	for _, waiting := range job.GetWaiting() {
		reason := WaitReason{Kind: nameOf[WaitKind](waiting.Kind, "WAIT_KIND_"), Message: waiting.Message}
		for _, blocker := range waiting.Blockers {
			state := nameOf[JobState](blocker.State, "JOB_STATE_")
			reason.Blockers = append(reason.Blockers, Blocker{blocker.Id, blocker.Queue, state})
		}
		info.Waiting = append(info.Waiting, reason)
	}
	return info
}

func nameOf[Name ~string](value fmt.Stringer, prefix string) Name {
	name, isKnown := strings.CutPrefix(value.String(), prefix)
	switch {
	case !isKnown:
		return "unknown"
	case name == "UNSPECIFIED":
		return ""
	}
	return Name(strings.ToLower(name))
}

func timeOf(timestamp *timestamppb.Timestamp) time.Time {
	if timestamp == nil {
		return time.Time{}
	}
	return timestamp.AsTime()
}
