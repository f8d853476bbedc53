package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"os/signal"
	"syscall"

	"leasewire"
)

type Person struct {
	Name string `json:"name"`
}

func greet(ctx context.Context, job *leasewire.Job, person Person) (map[string]string, error) {
	fmt.Printf("Hello, %s!\n", person.Name)
	return map[string]string{"greeted": person.Name}, nil
}

func main() {
	worker, err := leasewire.NewWorker(leasewire.WorkerOptions{
		Handlers: map[string]leasewire.Handler{"greet": leasewire.HandleWithResult(greet)},
	})
	if err != nil {
		log.Fatal(err)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if err := worker.Run(ctx); err != nil {
		log.Fatal(err)
	}
}
