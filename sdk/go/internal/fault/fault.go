// Package fault is the one kind of error that the SDK's calls return: a message with a gRPC code.
package fault

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// The leasewire package exports and documents these.
var (
	ErrNotFound = New(codes.NotFound, "not found")
	ErrClosed   = New(codes.Canceled, "the client is closed")
)

// Error is a call that failed, or that was refused before it was sent.
type Error struct {
	Code    codes.Code
	Message string
	// RetryAfter is above zero if the broker did not carry the call out, and asked for this wait.
	RetryAfter time.Duration
	Cause      error
}

func New(code codes.Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// Invalid reports bad input. Its format may wrap a cause with %w.
func Invalid(format string, args ...any) error {
	err := fmt.Errorf(format, args...)
	return &Error{Code: codes.InvalidArgument, Message: err.Error(), Cause: errors.Unwrap(err)}
}

// Interrupted is the error of a call whose context has ended. If the call ran out of time while it was
// trying again, the failure that held it up says more than the deadline does. That failure may be nil.
func Interrupted(ctx context.Context, heldUpBy *Error) *Error {
	code, reason := codes.Canceled, ctx.Err()
	// A broker can notice the deadline a moment before the context does.
	if reason != context.Canceled {
		code, reason = codes.DeadlineExceeded, context.DeadlineExceeded
	}
	if cause := context.Cause(ctx); cause != nil && cause != reason {
		reason = fmt.Errorf("%w: %w", reason, cause)
	}
	if code == codes.DeadlineExceeded && heldUpBy != nil {
		return &Error{Code: heldUpBy.Code, Message: heldUpBy.Message, Cause: reason}
	}
	return &Error{Code: code, Message: reason.Error(), Cause: reason}
}

// CodeNamed reads a code as the Connect protocol spells it, such as "not_found".
func CodeNamed(name string) codes.Code {
	for code := codes.Canceled; code <= codes.Unauthenticated; code++ {
		if strings.EqualFold(code.String(), strings.ReplaceAll(name, "_", "")) {
			return code
		}
	}
	return codes.Unknown
}

// NameOf spells a code as the Connect protocol does.
func NameOf(code codes.Code) string {
	return strings.ToLower(wordStart.ReplaceAllString(code.String(), "${1}_${2}"))
}

var wordStart = regexp.MustCompile(`([a-z])([A-Z])`)

// MessageOf is an error's text without the SDK's prefix, for use inside another message.
func MessageOf(err error) string {
	if own, ok := err.(*Error); ok {
		return own.Message
	}
	return err.Error()
}

func (e *Error) Error() string { return "leasewire: " + e.Message }

func (e *Error) Unwrap() error { return e.Cause }

// GRPCStatus makes status.Code and status.FromError work.
func (e *Error) GRPCStatus() *status.Status { return status.New(e.Code, e.Message) }

func (e *Error) Is(target error) bool {
	switch target {
	case ErrNotFound:
		return e.Code == codes.NotFound
	case context.DeadlineExceeded:
		return e.Code == codes.DeadlineExceeded
	}
	return false
}
