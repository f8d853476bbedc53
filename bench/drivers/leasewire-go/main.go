// Command leasewire-go is the benchmark's driver for the Go SDK's worker. Of the commands that ../driver.ts
// describes, it takes work, handled and stop.
package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"sync"
	"sync/atomic"

	"leasewire"
)

type command struct {
	Op          string
	Count       int64
	Workers     int
	InFlight    int
	Queues      []string
	WithResults bool
}

type payload struct {
	N int `json:"n"`
}

type result struct {
	Done int `json:"done"`
}

// fleet is the workers of one work command.
type fleet struct {
	stop    context.CancelFunc
	running sync.WaitGroup
	handled chan struct{}
}

func handlerOf(withResults bool, onJob func()) leasewire.Handler {
	if withResults {
		return leasewire.HandleWithResult(func(_ context.Context, _ *leasewire.Job, p payload) (result, error) {
			onJob()
			return result{p.N}, nil
		})
	}
	return func(context.Context, *leasewire.Job) (any, error) {
		onJob()
		return nil, nil
	}
}

// work returns at the first job, or when the workers are connected if it expects none.
func work(order command) *fleet {
	ctx, stop := context.WithCancel(context.Background())
	started := &fleet{stop: stop, handled: make(chan struct{})}
	first := make(chan struct{})
	var seen atomic.Int64
	handler := handlerOf(order.WithResults, func() {
		count := seen.Add(1)
		if count == 1 {
			close(first)
		}
		if count == order.Count {
			close(started.handled)
		}
	})
	if len(order.Queues) == 0 {
		order.Queues = []string{"bench"}
	}
	workers := cmp.Or(order.Workers, 1)
	var connecting sync.WaitGroup
	connecting.Add(workers)
	for index := range workers {
		connected := sync.OnceFunc(connecting.Done)
		worker, err := leasewire.NewWorker(leasewire.WorkerOptions{
			DefaultHandler: handler,
			Queues:         []string{order.Queues[index%len(order.Queues)]},
			Concurrency:    order.InFlight / workers,
			OnEvent: func(event leasewire.Event) {
				if event.Kind == leasewire.EventConnected {
					connected()
				}
			},
		})
		if err != nil {
			log.Fatal(err)
		}
		started.running.Go(func() {
			if err := worker.Run(ctx); err != nil {
				log.Fatal(err)
			}
		})
	}
	if order.Count > 0 {
		<-first
	} else {
		connecting.Wait()
	}
	return started
}

func main() {
	var workers *fleet
	for input := json.NewDecoder(os.Stdin); ; {
		fmt.Println("null")
		var next command
		if input.Decode(&next) != nil {
			return
		}
		switch {
		case next.Op == "work":
			workers = work(next)
		case next.Op != "handled" && next.Op != "stop":
			log.Fatalf("this driver has no op %q", next.Op)
		case workers == nil:
		case next.Op == "handled":
			<-workers.handled
		default:
			workers.stop()
			workers.running.Wait()
		}
	}
}
