package leasewire_test

import (
	"context"
	"testing"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"

	"leasewire"
	pb "leasewire/leasewirev1"
)

func TestAHandlerGetsItsParents(t *testing.T) {
	s := newScene(t, time.Hour)
	s.stream.send(&pb.Delivery{Jobs: []*pb.LeasedJob{{
		LeaseToken: "child", LeaseDuration: durationpb.New(time.Hour),
		Group: "g", OrderingKey: "o", TraceContext: map[string]string{"traceparent": "t"},
		Parents: []*pb.Parent{
			{Id: "1", Queue: "q", Type: "t", Result: &pb.Parent_ResultJson{ResultJson: "1.10"}},
			{Id: "2", ResultOmitted: true},
		},
	}}})
	child := receive(t, s.calls)
	equal(t, []string{child.job.Group, child.job.OrderingKey, child.job.TraceContext["traceparent"]}, []string{"g", "o", "t"})
	equal(t, child.job.Parents, []leasewire.Parent{
		{ID: "1", Queue: "q", Type: "t", Result: text("1.10")},
		{ID: "2", ResultOmitted: true},
	})
	for _, held := range []call{s.held, child} {
		close(held.finish)
		s.stream.receipt(s.stream.outcomes()[0].LeaseToken, pb.SettleStatus_SETTLE_STATUS_ACCEPTED)
	}
	s.end(t)
}

func TestAJobSaysWhyItWaitsEvenForReasonsNewerThanTheSDK(t *testing.T) {
	broker, client := mockedClient(t)
	var job *leasewire.JobInfo
	done := async(func() (err error) {
		job, err = client.GetJob(t.Context(), leasewire.JobRef{})
		return err
	})
	blockers := []*pb.Blocker{{Id: "1", Queue: "q", State: pb.JobState_JOB_STATE_DEAD}, {Id: "2"}}
	broker.next().answer(&pb.GetJobResponse{Job: &pb.Job{
		State: pb.JobState_JOB_STATE_BLOCKED, Group: "g", OrderingKey: "o", DependsOn: []string{"1", "2"},
		Waiting: []*pb.WaitReason{{Kind: pb.WaitKind_WAIT_KIND_PARENT, Message: "m", Blockers: blockers}, {Kind: 1000}},
	}})
	equal(t, receive(t, done), nil)
	equal(t, job, &leasewire.JobInfo{
		State: leasewire.StateBlocked, Group: "g", OrderingKey: "o", DependsOn: []string{"1", "2"},
		Waiting: []leasewire.WaitReason{
			{Kind: leasewire.WaitParent, Message: "m", Blockers: []leasewire.Blocker{{ID: "1", Queue: "q", State: leasewire.StateDead}, {ID: "2"}}},
			{Kind: "unknown"},
		},
	})
}

func TestAGraphFromOneBatchPassesItsResultsOn(t *testing.T) {
	s := newSite(t)
	a, b := leasewire.NewJobID(), leasewire.NewJobID()
	jobs := must(s.EnqueueBatch(t.Context(), []leasewire.JobSpec{
		{Queue: s.queue, Payload: 1, DependsOn: []string{a, b}},
		{Queue: s.queue, Payload: 20, ID: a},
		{Queue: s.queue, Payload: 300, ID: b},
	}))(t)
	equal(t, s.get(jobs[0].Ref()).Waiting[0].Kind, leasewire.WaitParent)
	s.work(leasewire.WorkerOptions{DefaultHandler: leasewire.HandleWithResult(
		func(_ context.Context, job *leasewire.Job, sum int) (int, error) {
			for _, parent := range job.Parents {
				var n int
				if err := parent.Result.Decode(&n); err != nil {
					return 0, err
				}
				sum += n
			}
			return sum, nil
		})})
	equal(t, s.await(jobs[0].Ref()).Result, text("321"))
}
