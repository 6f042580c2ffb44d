package output

import (
	"fmt"
	"io"
	"strings"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/render"
	"github.com/evenhand/evenhand/messages"
)

// Notef tells the user something that is not a result.
func Notef(w io.Writer, format string, args ...any) {
	fmt.Fprint(w, SafeLines(fmt.Sprintf(format, args...)))
}

// SafeLines keeps the line breaks of text, and nothing else that steers a terminal.
func SafeLines(text string) string {
	var safe strings.Builder
	for line := range strings.Lines(text) {
		safe.WriteString(render.Safe(strings.TrimRight(line, "\r\n")) + "\n")
	}
	return safe.String()
}

// Summarize puts the faults of a rejection on one line.
func Summarize(faults messages.Faults) string {
	if len(faults) < 2 {
		return faults.Error()
	}
	return fmt.Sprintf("%s (and %d more)", faults[0], len(faults)-1)
}

// Batches writes a number of batches with its noun.
func Batches(n int) string {
	if n == 1 {
		return "1 batch"
	}
	return fmt.Sprintf("%d batches", n)
}
