package embedded

import (
	"fmt"
	"log/slog"
)

// logger passes the server's log on to slog. The server reports a failure to
// start in no other way than Fatalf, so the first such line goes to fatal.
type logger struct {
	to    *slog.Logger
	fatal chan error
}

func (l *logger) Fatalf(format string, v ...any) {
	select {
	case l.fatal <- fmt.Errorf(format, v...):
	default:
	}
	l.Errorf(format, v...)
}

func (l *logger) Errorf(format string, v ...any) {
	l.to.Error(fmt.Sprintf(format, v...), "source", "nats")
}

func (l *logger) Warnf(format string, v ...any) {
	l.to.Warn(fmt.Sprintf(format, v...), "source", "nats")
}

func (l *logger) Noticef(format string, v ...any) {
	l.to.Debug(fmt.Sprintf(format, v...), "source", "nats")
}

// Debug and trace lines can hold the content of messages.
func (*logger) Debugf(string, ...any) {}
func (*logger) Tracef(string, ...any) {}
