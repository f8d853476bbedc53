package main

import (
	"context"
	"fmt"
	"log"
	"time"

	"leasewire"
)

func main() {
	client, err := leasewire.NewClient(leasewire.ClientOptions{})
	if err != nil {
		log.Fatal(err)
	}
	defer client.Close()

	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	job, err := client.Enqueue(ctx, leasewire.JobSpec{Type: "greet", Payload: map[string]string{"name": "Rob"}})
	if err != nil {
		log.Fatal(err)
	}
	var reply struct{ Greeted string }
	if err := client.AwaitResult(ctx, job.Ref(), &reply); err != nil {
		log.Fatal(err)
	}
	fmt.Println("Greeted", reply.Greeted)
}
