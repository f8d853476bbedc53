package lease

import (
	"fmt"
	"iter"
	"strings"
	"unicode/utf8"

	pb "leasewire/leasewirev1"
)

// A message that is over the broker's limit, or has a string that is not UTF-8, would end the stream, and
// would do so again on every stream after it. This file keeps both from being sent.

const (
	// The tag and the length of one field, at most.
	fieldBytes = 6
	// All of a message with one outcome or renewal, apart from its token and its texts.
	framingBytes = 96
)

// room is how much content a message can have that is about this lease alone.
func room(limits *pb.Limits, lease *Lease) int {
	return int(limits.MaxRequestBytes) - len(lease.Job.LeaseToken) - framingBytes
}

// maxLineBytes is a character over the broker's limit, so that the broker marks the line as cut.
func (h *Holder) maxLineBytes(lease *Lease) int {
	return min(int(h.limits.MaxLogLineBytes)+utf8.UTFMax, room(h.limits, lease)/2-fieldBytes)
}

// Fit makes text valid UTF-8 of at most this many bytes.
func Fit(text string, maxBytes int) string {
	text = strings.ToValidUTF8(text, string(utf8.RuneError))
	if len(text) <= maxBytes {
		return text
	}
	end := max(maxBytes, 0)
	for end > 0 && !utf8.RuneStart(text[end]) {
		end--
	}
	// A copy lets a huge text go.
	return strings.Clone(text[:end])
}

func fitOutcome(outcome *pb.Outcome, lease *Lease, limits *pb.Limits) *pb.Outcome {
	bytes := len(outcome.GetAck().GetResultJson()) + len(outcome.GetAck().GetResultBytes())
	if limit := min(int(limits.MaxResultBytes), room(limits, lease)); bytes > 0 && bytes > limit {
		outcome = Nack(fmt.Sprintf("the result is %d bytes; the limit is %d", bytes, limit), true)
	}
	if nack := outcome.GetNack(); nack != nil {
		nack.Error = Fit(nack.Error, min(int(limits.MaxErrorBytes)+utf8.UTFMax, room(limits, lease)))
	}
	outcome.LeaseToken = lease.Job.LeaseToken
	return outcome
}

// inMessages splits items into runs that each fit in one message.
func inMessages[Item any](items []Item, bytesOf func(Item) int, limits *pb.Limits) iter.Seq[[]Item] {
	return func(yield func([]Item) bool) {
		start, bytes := 0, framingBytes
		for i, item := range items {
			size := bytesOf(item) + fieldBytes
			if i > start && (bytes+size > int(limits.MaxRequestBytes) || i-start == int(limits.MaxBatchSize)) {
				if !yield(items[start:i]) {
					return
				}
				start, bytes = i, framingBytes
			}
			bytes += size
		}
		if start < len(items) {
			yield(items[start:])
		}
	}
}
