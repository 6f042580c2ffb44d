package strictjson

import (
	"fmt"
	"math"
)

const (
	// MaxDepth is the most levels of JSON, the batch itself included.
	MaxDepth = 32
	// TooDeep is the message for more, given MaxDepth.
	TooDeep = "a batch is at most %d levels deep"
	// MaxInteger is the largest number that every JSON reader keeps exact.
	MaxInteger = 1<<53 - 1
)

// A Span is the range of a field that holds a whole number.
type Span struct {
	Field  string
	Lo, Hi int64
}

// Holds reports whether n is within the span.
func (s Span) Holds(n int64) bool { return s.Lo <= n && n <= s.Hi }

// Complaint says on which side of the span n lies, and shows it as written.
func (s Span) Complaint(n int64, written string) string {
	if n < s.Lo {
		return fmt.Sprintf("%s must be %d or more, got %s", s.Field, s.Lo, written)
	}
	return fmt.Sprintf("%s must be at most %d, got %s", s.Field, s.Hi, written)
}

// A Limit is the most items that a list may have.
type Limit struct {
	Most int
	// Format says so, given Most.
	Format string
}

// Unlimited is the limit of a list that only the size of the batch bounds.
var Unlimited = Limit{Most: math.MaxInt}

// Complaint is the message for a longer list.
func (l Limit) Complaint() string { return fmt.Sprintf(l.Format, l.Most) }
