// Package rehearsal lets package leasewiretest run a handler on the worker's own code, without that code
// becoming part of the public API.
package rehearsal

import (
	"context"

	pb "leasewire/leasewirev1"
)

// Reporter is where a job's reports go: its lease, or a test's record.
type Reporter interface {
	SetProgress(progress *pb.Progress)
	Log(line string)
	SaveCheckpoint(ctx context.Context, checkpoint *pb.Renewal) error
}

// Package leasewire sets these. They cannot name its types, since it imports this package.
var (
	// Encode gives the fields of a leasewire.Content.
	Encode func(name string, value any) (text, data []byte, err error)
	// Attempt runs a leasewire.Handler on a *leasewire.Job. It may end its goroutine.
	Attempt func(ctx context.Context, handler, job any, reporter Reporter, finish func(*pb.Outcome, error))
)
