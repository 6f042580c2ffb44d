// Package fault collects what is wrong with a batch.
package fault

import (
	"fmt"
	"path"
	"runtime"
	"strings"
)

// Max is the most faults that a [List] holds.
const Max = 100

// The codes that reading and validation give.
const (
	Malformed = "malformed"
	Invalid   = "invalid"
	TooLarge  = "too_large"
)

// A Fault is one thing wrong, at a JSON pointer.
type Fault struct{ Code, Path, Message string }

// A List holds at most one fault for each value.
type List []Fault

// Add appends a fault, unless the list is full or has one about the same value
// or one around it: a value that could not be read is wrong once.
func (l *List) Add(code, path, format string, args ...any) {
	if l.Full() {
		return
	}
	for _, f := range *l {
		if rest, ok := strings.CutPrefix(path, f.Path); ok && (rest == "" || rest[0] == '/') {
			return
		}
	}
	*l = append(*l, Fault{code, path, fmt.Sprintf(format, args...)})
}

// Full reports whether looking for more faults is of no use.
func (l List) Full() bool { return len(l) >= Max }

// Failed returns the message for a batch that evenhand itself failed on.
func Failed(cause string) string {
	return "evenhand failed on this batch, through no fault of the sender: " + cause
}

// DescribePanic says what went wrong and where, in words that can be logged.
// Only the runtime's own messages are sure to hold nothing from the batch. The
// deferred function that recovers must call it.
func DescribePanic(cause any) string {
	what := fmt.Sprintf("a panic of type %T", cause)
	if err, ok := cause.(runtime.Error); ok {
		what = err.Error()
	}
	var callers [16]uintptr
	frames := runtime.CallersFrames(callers[:runtime.Callers(3, callers[:])])
	for {
		frame, more := frames.Next()
		if !more || strings.Contains(frame.Function, "evenhand") {
			return fmt.Sprintf("%s in %s, line %d", what, path.Base(frame.Function), frame.Line)
		}
	}
}
