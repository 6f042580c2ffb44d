package embedded

import (
	"fmt"
	"log/slog"
	"regexp"
	"sync/atomic"
)

// logger passes the server's log on to slog. The server reports a failure to
// start in no other way than Fatalf, so the first such line goes to fatal.
type logger struct {
	to    *slog.Logger
	fatal chan error
	// writeFailure is the last line that told of a write that the disk refused.
	writeFailure atomic.Pointer[string]
}

func (l *logger) Fatalf(format string, v ...any) {
	select {
	case l.fatal <- fmt.Errorf(format, v...):
	default:
	}
	l.Errorf(format, v...)
}

var writeFailed = regexp.MustCompile(`(?i)critical write error|no space left on device|disk quota exceeded`)

func (l *logger) line(format string, v []any) string {
	line := fmt.Sprintf(format, v...)
	if writeFailed.MatchString(line) {
		l.writeFailure.Store(&line)
	}
	return line
}

func (l *logger) Errorf(format string, v ...any) {
	l.to.Error(l.line(format, v), "source", "nats")
}

func (l *logger) Warnf(format string, v ...any) {
	l.to.Warn(l.line(format, v), "source", "nats")
}

func (l *logger) Noticef(format string, v ...any) {
	l.to.Debug(fmt.Sprintf(format, v...), "source", "nats")
}

// Debug and trace lines can hold the content of messages.
func (*logger) Debugf(string, ...any) {}
func (*logger) Tracef(string, ...any) {}
