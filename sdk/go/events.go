package leasewire

import (
	"log/slog"
	"sync"
)

// EventKind is what happened to a worker. More kinds may be added.
type EventKind string

// The kinds of [Event], each with the fields that it sets.
const (
	// EventConnected sets URL.
	EventConnected EventKind = "connected"
	// EventDisconnected sets URL and Err, at each try that fails. The worker keeps its jobs running.
	EventDisconnected EventKind = "disconnected"
	// EventLeaseLost sets JobID and Err. The lease ended before an outcome was accepted, and the job may run again.
	EventLeaseLost EventKind = "lease_lost"
	// EventHandlerPanicked sets JobID, and Err with the stack. A call of runtime.Goexit counts too.
	EventHandlerPanicked EventKind = "handler_panicked"
	// EventHandlerAbandoned sets JobID. The handler ignored its context for so long that it lost its slot.
	EventHandlerAbandoned EventKind = "handler_abandoned"
	// EventOutcomesUnconfirmed sets Count. The worker stopped before a broker confirmed that many outcomes, so
	// their jobs may run again when their leases expire.
	EventOutcomesUnconfirmed EventKind = "outcomes_unconfirmed"
)

// Event is what a worker tells its OnEvent.
type Event struct {
	Kind  EventKind
	URL   string
	JobID string
	Err   error
	Count int
}

// A logger that is this far behind misses events. It is twice a broker's default for the capacity of a worker.
const maxQueuedEvents = 20_000

// events calls the logger and OnEvent on a goroutine of its own, so that neither can hold up a renewal.
type events struct {
	logger  *slog.Logger
	onEvent func(Event)
	isDown  bool

	mu        sync.Mutex
	changed   *sync.Cond
	queue     []Event
	isStopped bool
}

func newEvents(logger *slog.Logger, onEvent func(Event)) *events {
	e := &events{logger: logger, onEvent: onEvent}
	e.changed = sync.NewCond(&e.mu)
	return e
}

func (e *events) Connected(url string) { e.add(Event{Kind: EventConnected, URL: url}) }

func (e *events) Disconnected(url string, err error) {
	e.add(Event{Kind: EventDisconnected, URL: url, Err: err})
}

func (e *events) LeaseLost(jobID string, err error) {
	e.add(Event{Kind: EventLeaseLost, JobID: jobID, Err: err})
}

func (e *events) add(event Event) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if !e.isStopped && len(e.queue) < maxQueuedEvents {
		e.queue = append(e.queue, event)
		e.changed.Signal()
	}
}

// start passes events on. The function that it returns waits for the last of them.
func (e *events) start() (stop func()) {
	var passing sync.WaitGroup
	passing.Go(func() {
		for queue := e.take(); len(queue) > 0; queue = e.take() {
			for _, event := range queue {
				e.log(event)
				if e.onEvent != nil {
					e.onEvent(event)
				}
			}
		}
	})
	return func() {
		e.mu.Lock()
		e.isStopped = true
		e.changed.Signal()
		e.mu.Unlock()
		passing.Wait()
	}
}

func (e *events) take() (queue []Event) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for len(e.queue) == 0 && !e.isStopped {
		e.changed.Wait()
	}
	queue, e.queue = e.queue, nil
	return queue
}

// log gives an outage two lines above the debug level, however many tries it takes.
func (e *events) log(event Event) {
	switch event.Kind {
	case EventConnected:
		write := e.logger.Debug
		if e.isDown {
			write = e.logger.Info
		}
		write("connected to a broker", "url", event.URL)
		e.isDown = false
	case EventDisconnected:
		write := e.logger.Warn
		if e.isDown {
			write = e.logger.Debug
		}
		write("not connected; trying again until a broker answers", "url", event.URL, "error", event.Err)
		e.isDown = true
	case EventLeaseLost:
		e.logger.Warn("a job lost its lease", "job", event.JobID, "error", event.Err)
	case EventHandlerPanicked:
		e.logger.Error("a handler panicked", "job", event.JobID, "error", event.Err)
	case EventHandlerAbandoned:
		e.logger.Warn("a handler ignores its context, and no longer counts against the concurrency", "job", event.JobID)
	case EventOutcomesUnconfirmed:
		e.logger.Warn("stopped with outcomes unconfirmed; their jobs may run again", "count", event.Count)
	}
}
