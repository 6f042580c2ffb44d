package testbed

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/client"
)

// Batch returns a batch of the team "quality" for the doctors dr-ahn and
// dr-brandt, with the reports report-1, report-2, … of the given pages.
func Batch(id string, pages ...int64) messages.Batch {
	batch := messages.Batch{ID: id, Team: "quality", Doctors: []messages.Doctor{{ID: "dr-ahn"}, {ID: "dr-brandt"}}}
	for i, p := range pages {
		batch.Reports = append(batch.Reports, messages.Report{ID: fmt.Sprintf("report-%d", i+1), Pages: p})
	}
	return batch
}

// Context ends with the test, or after [Patience].
func Context(tb testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(tb.Context(), Patience)
	tb.Cleanup(cancel)
	return ctx
}

// A Client is a [client.Client] with shorthands that fail the test on an error.
type Client struct {
	*client.Client

	tb testing.TB
}

// Connect returns a client for the length of the test.
func Connect(tb testing.TB, cfg client.Config) Client {
	tb.Helper()
	c, err := client.Connect(Context(tb), cfg)
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(c.Close)
	return Client{c, tb}
}

// MustSubmit sends a batch.
func (c Client) MustSubmit(batch messages.Batch) client.Receipt {
	c.tb.Helper()
	receipt, err := c.Submit(Context(c.tb), batch)
	if err != nil {
		c.tb.Fatal(err)
	}
	return receipt
}

// MustAwait returns the answer to a sending.
func (c Client) MustAwait(receipt client.Receipt) messages.Answer {
	c.tb.Helper()
	answer, err := c.Await(Context(c.tb), receipt)
	if err != nil {
		c.tb.Fatal(err)
	}
	return answer
}

// MustDecide sends a batch and returns its decision.
func (c Client) MustDecide(batch messages.Batch) *messages.Decision {
	c.tb.Helper()
	answer := c.MustAwait(c.MustSubmit(batch))
	if answer.Decision == nil {
		c.tb.Fatalf("batch %s was rejected: %v", batch.ID, answer.Rejection.Errors)
	}
	return answer.Decision
}

// A Watcher is a watch that runs in the background.
type Watcher struct {
	// Stop ends the watch and waits for it. The end of the test does so too.
	Stop func()

	tb   testing.TB
	seen chan string
}

// StartWatch returns once a watch has begun.
func StartWatch(tb testing.TB, cfg client.Config, opts client.WatchOptions) Watcher {
	tb.Helper()
	var log Log
	cfg.Logger = log.Logger()
	c := Connect(tb, cfg)
	w := Watcher{tb: tb, seen: make(chan string, 1000)}
	w.Stop = Go(tb, func(ctx context.Context) error {
		return c.Watch(ctx, opts, func(_ context.Context, d *messages.Decision) error {
			w.seen <- d.ID
			return nil
		})
	})
	Eventually(tb, "the watch has begun", func() bool { return tb.Failed() || strings.Contains(log.String(), "watching decisions") })
	return w
}

// Expect fails the test unless the next decisions are those of the given ids.
func (w Watcher) Expect(ids ...string) {
	w.tb.Helper()
	for _, want := range ids {
		select {
		case got := <-w.seen:
			if got != want {
				w.tb.Fatalf("the watch saw %s, want %s", got, want)
			}
		case <-Context(w.tb).Done():
			w.tb.Fatalf("the watch never saw %s", want)
		}
	}
}

// Go calls run in the background. Stop, or else the end of the test, ends its
// context and waits for it. An error from run fails the test.
func Go(tb testing.TB, run func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(tb.Context())
	var running sync.WaitGroup
	running.Go(func() {
		if err := run(ctx); err != nil {
			tb.Error(err)
		}
	})
	stop = func() { cancel(); running.Wait() }
	tb.Cleanup(stop)
	return stop
}
