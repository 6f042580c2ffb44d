package messages

import (
	"fmt"
	"math"

	"github.com/evenhand/evenhand/solver"
)

// The limits of the format. Those on doctors, assignments, reviewers and pages
// are the solver's: [solver.MaxDoctors] and its neighbours.
const (
	MaxMessageBytes = 8 << 20           // a batch or a decision sent through the broker
	MaxFileBytes    = 64 << 20          // a batch read by [ParseBatch]
	MaxNameBytes    = 64                // a batch's id or team
	MaxIDBytes      = 256               // a doctor's or a report's id
	MaxDepth        = 32                // levels of JSON, the batch itself included
	MaxFaults       = 100               // in one rejection
	MaxIterations   = 1_000_000         // [Settings.Iterations]
	MaxPriority     = 1_000_000         // either side of zero
	MaxAmount       = 1_000_000_000_000 // a doctor's load, caps and adjust
	MaxInteger      = 1<<53 - 1         // effort and seed: all that every JSON reader keeps exact
)

// CheckName returns an error unless name can be a batch's id or team. Such a
// name is safe in a subject, a file name and a log line.
func CheckName(name string) error {
	valid := name != "" && len(name) <= MaxNameBytes
	for i := 0; valid && i < len(name); i++ {
		c := name[i]
		valid = 'a' <= c && c <= 'z' || 'A' <= c && c <= 'Z' || '0' <= c && c <= '9' || i > 0 && (c == '-' || c == '_')
	}
	if !valid {
		return fmt.Errorf(`must be 1 to %d of A-Z, a-z, 0-9, "-" and "_", starting with a letter or digit, got %s`, MaxNameBytes, quote(name))
	}
	return nil
}

// A span is the range of a field that holds a whole number.
type span struct {
	field  string
	lo, hi int64
}

var (
	versionSpan    = span{"version", 1, math.MaxInt32}
	loadSpan       = span{"load", 0, MaxAmount}
	maxPagesSpan   = span{"max_pages", 0, MaxAmount}
	maxReportsSpan = span{"max_reports", 0, MaxAmount}
	adjustSpan     = span{"adjust", -MaxAmount, MaxAmount}
	pagesSpan      = span{"pages", 1, solver.MaxPages}
	reviewersSpan  = span{"reviewers", 1, solver.MaxReviewers}
	prioritySpan   = span{"priority", -MaxPriority, MaxPriority}
	iterationsSpan = span{"iterations", 1, MaxIterations}
	effortSpan     = span{"effort", 1, MaxInteger}
	seedSpan       = span{"seed", 0, MaxInteger}
)

func (s span) holds(n int64) bool { return s.lo <= n && n <= s.hi }

// complaint says on which side of the span n lies, and shows it as written.
func (s span) complaint(n int64, written string) string {
	if n < s.lo {
		return fmt.Sprintf("%s must be %d or more, got %s", s.field, s.lo, written)
	}
	return fmt.Sprintf("%s must be at most %d, got %s", s.field, s.hi, written)
}

const (
	minCapacity = float64(solver.MinCapacity) / solver.FullCapacity
	maxCapacity = float64(solver.MaxCapacity) / solver.FullCapacity
)

func validCapacity(c float64) bool { return minCapacity <= c && c <= maxCapacity }

func capacityComplaint(written string) string {
	return fmt.Sprintf(`capacity must be %v to %v, got %s (a doctor who takes nothing has "available": false)`, minCapacity, maxCapacity, written)
}
