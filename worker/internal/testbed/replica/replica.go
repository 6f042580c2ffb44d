// Package replica runs a worker for a test. It stands apart from testbed, which
// the tests of the worker's own parts import.
package replica

import (
	"cmp"
	"context"
	"log/slog"
	"testing"
	"time"

	"github.com/evenhand/evenhand/worker"
	"github.com/evenhand/evenhand/worker/client"
	"github.com/evenhand/evenhand/worker/internal/testbed"
)

// Start returns once a worker takes batches. It logs to broker.Logger, and runs
// until stop is called or the test ends.
func Start(tb testing.TB, broker client.Config, options ...func(*worker.Config)) (stop func()) {
	tb.Helper()
	ready := make(chan struct{})
	cfg := worker.DefaultConfig()
	cfg.Broker, cfg.Logger = broker, cmp.Or(broker.Logger, slog.New(slog.DiscardHandler))
	cfg.AckWait = 2 * time.Second
	cfg.OnReady = func() { close(ready) }
	for _, option := range options {
		option(&cfg)
	}
	waiting, ended := context.WithCancel(testbed.Context(tb))
	stop = testbed.Go(tb, func(ctx context.Context) error {
		defer ended()
		return worker.Run(ctx, cfg)
	})
	select {
	case <-ready:
	case <-waiting.Done():
		tb.Fatal("the worker did not get ready")
	}
	return stop
}
