package transport

import (
	"context"
	"io"
	"sync"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/protobuf/proto"
)

// A stream that has sent more than this before its first answer is not opened again.
const maxReplayBytes = 4 << 20

// stream is a generated client's stream. A refusal shows only at the first receive, so until that has
// succeeded the stream keeps its requests, and can send them again on another. Later failures are the caller's.
type stream struct {
	ctx     context.Context
	retrier retrier
	dial    func(context.Context, *grpc.ClientConn) (grpc.ClientStream, error)

	// sending keeps a replay and new requests in order. It is taken before mu.
	sending      sync.Mutex
	isHalfClosed bool

	mu          sync.Mutex
	current     *attempt
	isCommitted bool
	requests    []proto.Message
	bytes       int

	// ended is what every receive returns after the first error.
	ended error
}

// attempt is one try at a stream.
type attempt struct {
	grpc.ClientStream
	address Address
	finish  func(isUnavailable bool)
}

func (s *stream) open() error {
	caller := s.retrier.caller
	for {
		channel, err := s.retrier.begin()
		if err != nil {
			return err
		}
		opened, err := s.dial(s.ctx, channel.conn)
		if err == nil {
			// A caller may end a stream by its context alone, and never receive again.
			stop := context.AfterFunc(s.ctx, func() { caller.release(channel, false) })
			s.replay(&attempt{opened, channel.address, func(isUnavailable bool) {
				if stop() {
					caller.release(channel, isUnavailable)
				}
			}})
			return nil
		}
		failure := caller.brokers.Failure(channel.address, err, nil)
		caller.release(channel, failure.Code == codes.Unavailable)
		if err := s.retrier.pause(s.ctx, failure, false); err != nil {
			return err
		}
	}
}

// replay ignores errors in sending, since the next receive reports them with their status.
func (s *stream) replay(next *attempt) {
	s.sending.Lock()
	defer s.sending.Unlock()
	s.mu.Lock()
	s.current = next
	requests := s.requests
	s.mu.Unlock()
	for _, request := range requests {
		_ = next.SendMsg(request)
	}
	if s.isHalfClosed {
		_ = next.CloseSend()
	}
}

func (s *stream) state() (current *attempt, isCommitted bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.current, s.isCommitted
}

// keep reports whether the request can be sent again.
func (s *stream) keep(request any) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	message, ok := request.(proto.Message)
	if s.isCommitted || !ok {
		s.isCommitted = true
		return false
	}
	// Even an empty request counts for something.
	s.bytes += 64 + proto.Size(message)
	s.requests = append(s.requests, proto.Clone(message))
	s.isCommitted = s.bytes > maxReplayBytes
	return true
}

func (s *stream) commit() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.isCommitted, s.requests = true, nil
}

func (s *stream) SendMsg(request any) error {
	s.sending.Lock()
	defer s.sending.Unlock()
	isKept := s.keep(request)
	current, _ := s.state()
	if err := current.SendMsg(request); err != io.EOF || !isKept {
		return err
	}
	return nil
}

func (s *stream) CloseSend() error {
	s.sending.Lock()
	defer s.sending.Unlock()
	s.isHalfClosed = true
	current, _ := s.state()
	return current.CloseSend()
}

func (s *stream) RecvMsg(response any) error {
	for s.ended == nil {
		current, _ := s.state()
		err := current.RecvMsg(response)
		if err == nil {
			s.commit()
			return nil
		}
		s.ended = s.recover(current, err)
	}
	s.commit()
	return s.ended
}

// recover opens another stream in place of one that ended with this error, if it may.
func (s *stream) recover(failed *attempt, err error) error {
	if err == io.EOF {
		failed.finish(false)
		return err
	}
	failure := s.retrier.caller.brokers.Failure(failed.address, err, failed.Trailer())
	failed.finish(failure.Code == codes.Unavailable)
	if _, isCommitted := s.state(); isCommitted {
		failure.RetryAfter, s.retrier.policy.IsOnce = 0, true
	}
	if err := s.retrier.pause(s.ctx, failure, true); err != nil {
		return err
	}
	return s.open()
}

func (s *stream) Header() (metadata.MD, error) {
	current, _ := s.state()
	return current.Header()
}

func (s *stream) Trailer() metadata.MD {
	current, _ := s.state()
	return current.Trailer()
}

func (s *stream) Context() context.Context {
	current, _ := s.state()
	return current.Context()
}
