package main

import (
	"time"

	"leasewire"
)

// newJob is a job to enqueue, in the suite's form.
type newJob struct {
	Queue, Type, ID, Group string
	IdempotencyKey         string `json:"idempotency_key"`
	UniqueKey              string `json:"unique_key"`
	WebhookURL             string `json:"webhook_url"`
	OrderingKey            string `json:"ordering_key"`
	Payload                *content
	Value                  any
	Metadata               map[string]string
	Priority               int
	DependsOn              []string `json:"depends_on"`
	Delay                  millis   `json:"delay_ms"`
	LeaseDuration          millis   `json:"lease_duration_ms"`
	Timeout                millis   `json:"timeout_ms"`
	RunAt                  int64    `json:"run_at_ms"`
	Retry                  struct {
		MaxAttempts    int    `json:"max_attempts"`
		InitialBackoff millis `json:"initial_backoff_ms"`
		MaxBackoff     millis `json:"max_backoff_ms"`
		Multiplier     float64
	}
}

func (j newJob) spec() leasewire.JobSpec {
	spec := leasewire.JobSpec{
		Queue: j.Queue, Type: j.Type, ID: j.ID, Payload: j.Value, Metadata: j.Metadata, Priority: j.Priority,
		IdempotencyKey: j.IdempotencyKey, UniqueKey: j.UniqueKey, WebhookURL: j.WebhookURL,
		Group: j.Group, OrderingKey: j.OrderingKey, DependsOn: j.DependsOn,
		Delay: j.Delay.duration(), LeaseDuration: j.LeaseDuration.duration(), Timeout: j.Timeout.duration(),
		Retry: leasewire.RetryPolicy{
			MaxAttempts:    j.Retry.MaxAttempts,
			InitialBackoff: j.Retry.InitialBackoff.duration(),
			MaxBackoff:     j.Retry.MaxBackoff.duration(),
			Multiplier:     j.Retry.Multiplier,
		},
	}
	if j.Payload != nil {
		spec.Payload = j.Payload.exact()
	}
	if j.RunAt != 0 {
		spec.RunAt = time.UnixMilli(j.RunAt)
	}
	return spec
}

func infoOf(job *leasewire.JobInfo) object {
	if job == nil {
		return nil
	}
	var causes []leasewire.FailureCause
	for _, failed := range job.FailedAttempts {
		causes = append(causes, failed.Cause)
	}
	var waiting []leasewire.WaitKind
	for _, reason := range job.Waiting {
		waiting = append(waiting, reason.Kind)
	}
	return object{
		"id": job.ID, "queue": job.Queue, "type": job.Type, "state": job.State, "last_error": job.LastError,
		"attempt": job.Attempt, "max_attempts": job.MaxAttempts, "priority": job.Priority, "metadata": job.Metadata,
		"payload": contentOf(job.Payload), "result": contentOf(job.Result), "causes": causes,
		"group": job.Group, "ordering_key": job.OrderingKey, "depends_on": job.DependsOn, "waiting": waiting,
	}
}
