package transport

import (
	"math/rand/v2"
	"regexp"
	"strconv"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	"leasewire/internal/fault"
)

// brokenConnection matches what grpc-go reports, under several codes, when a connection breaks during a call.
var brokenConnection = regexp.MustCompile(
	`^(stream terminated by RST_STREAM|server closed the stream without sending trailers|unexpected EOF)`)

// A shorter token is no secret, and striking it out would garble ordinary words.
const minSecretBytes = 8

// Failure translates the error and the trailer of a call to this address.
func (b *Brokers) Failure(address Address, err error, trailer metadata.MD) *fault.Error {
	state := status.Convert(err)
	failure := &fault.Error{Code: state.Code(), Message: state.Message()}
	if len(b.token) >= minSecretBytes {
		// A proxy may quote the header that it refused.
		failure.Message = strings.ReplaceAll(failure.Message, string(b.token), "[token]")
	}
	if failure.Code == codes.Unauthenticated && b.token == "" {
		failure.Message += " (no token was sent; set LEASEWIRE_TOKEN)"
	}
	if failure.Code == codes.Unavailable || brokenConnection.MatchString(failure.Message) {
		failure = Unavailable(address, failure.Message)
	}
	if values := trailer.Get("retry-after-ms"); len(values) > 0 &&
		(failure.Code == codes.Unavailable || failure.Code == codes.ResourceExhausted) {
		if ms, err := strconv.ParseUint(values[0], 10, 32); err == nil {
			failure.RetryAfter = time.Duration(max(ms, 1)) * time.Millisecond
		}
	}
	return failure
}

func Unavailable(address Address, why string) *fault.Error {
	return fault.New(codes.Unavailable, "%s is unavailable: %s", address, why)
}

// Backoff is the wait before another try. The jitter keeps a fleet from coming back all at once.
func Backoff(failures int) time.Duration {
	nominal := min(2*time.Second, 25*time.Millisecond<<min(failures, 10))
	return nominal/2 + rand.N(nominal/2)
}
