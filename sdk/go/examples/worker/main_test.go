package main

import (
	"testing"

	"leasewire"
	"leasewire/leasewiretest"
)

func TestGreet(t *testing.T) {
	outcome := leasewiretest.Run(t, leasewire.HandleWithResult(greet), leasewiretest.Job{Payload: Person{"Ada"}})
	if outcome.State != leasewire.StateSucceeded || string(outcome.Result.JSON) != `{"greeted":"Ada"}` {
		t.Errorf("got %s, %s, %v", outcome.State, outcome.Result.JSON, outcome.Err)
	}
}
