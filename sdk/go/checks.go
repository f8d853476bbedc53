package leasewire

import (
	"maps"
	"math"
	"time"
	"unicode/utf8"

	"google.golang.org/protobuf/types/known/durationpb"

	"leasewire/internal/fault"
)

// None is a duration of zero, for the fields in which 0 itself asks for the default: no timeout, no backoff,
// no grace.
const None time.Duration = math.MinInt64 + 1

// checks looks at input before it is encoded, so that one bad job cannot fail the batch that it joins. It
// keeps the first error.
type checks struct{ err error }

func (c *checks) fail(format string, args ...any) {
	if c.err == nil {
		c.err = fault.Invalid(format, args...)
	}
}

func (c *checks) text(name, value string) string {
	if !utf8.ValidString(value) {
		c.fail("%s is not valid UTF-8", name)
	}
	return value
}

// texts and textMap return copies, since a request may be read after its call has returned.
func (c *checks) texts(name string, values []string) (copied []string) {
	for _, value := range values {
		copied = append(copied, c.text(name, value))
	}
	return copied
}

func (c *checks) textMap(name string, values map[string]string) map[string]string {
	for key, value := range values {
		if !utf8.ValidString(key) || !utf8.ValidString(value) {
			c.fail("the entry %q of %s is not valid UTF-8", key, name)
		}
	}
	return maps.Clone(values)
}

func (c *checks) int32(name string, value, least int) int32 {
	if value < least || value > math.MaxInt32 {
		c.fail("%s is %d; it must be from %d to %d", name, value, least, math.MaxInt32)
	}
	return int32(value)
}

func (c *checks) duration(name string, value, fallback time.Duration) time.Duration {
	switch {
	case value == 0:
		return fallback
	case value == None:
		return 0
	case value < 0:
		c.fail("%s is %s; it must not be negative", name, value)
	}
	return value
}

// optionalDuration leaves the default to the broker.
func (c *checks) optionalDuration(name string, value time.Duration) *durationpb.Duration {
	if value == 0 {
		return nil
	}
	return durationpb.New(c.duration(name, value, 0))
}
