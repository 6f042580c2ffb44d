// Package trace knows the headers of W3C Trace Context, which travel from an
// intake system through a worker to a notifier.
package trace

import (
	"regexp"
	"strings"

	"github.com/nats-io/nats.go"
)

// ParentHeader names the span that a message continues.
const ParentHeader = "traceparent"

var (
	parent = regexp.MustCompile(`^[0-9a-f]{2}-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}(-[!-~]{1,128})?$`)
	state  = regexp.MustCompile(`^[ -~]{1,512}$`)
)

// ValidParent reports whether a [ParentHeader] is well formed.
func ValidParent(value string) bool { return parent.MatchString(value) }

// Headers returns the trace headers of a message, if they are well formed. NATS
// keeps the case of a header's name, and HTTP libraries change it.
func Headers(from nats.Header) nats.Header {
	header := nats.Header{}
	for name, values := range from {
		switch name = strings.ToLower(name); {
		case len(values) != 1:
		case name == ParentHeader && ValidParent(values[0]),
			name == "tracestate" && state.MatchString(values[0]):
			header.Set(name, values[0])
		}
	}
	if header.Get(ParentHeader) == "" {
		clear(header)
	}
	return header
}
