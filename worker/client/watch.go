package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nuid"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/internal/trace"
)

const (
	// lease is how long a decision stays with a watcher that has fallen silent.
	lease = 10 * time.Second
	// pullTimeout is also how long it takes to notice that a pull was lost.
	pullTimeout = 2 * time.Second
	// pauseAfterFailure keeps a pull that fails at once from spinning.
	pauseAfterFailure = 200 * time.Millisecond
	// abandoned is when the server forgets a watch that has no durable name.
	abandoned = 5 * time.Minute
)

// WatchOptions say which decisions to watch.
type WatchOptions struct {
	// Team keeps to one team's decisions. The default is every team's.
	Team string
	// Durable is a name under which the broker remembers what has been handled,
	// from one run to the next. A new name starts at the oldest stored decision.
	// Watchers that share a name take turns. Without a name, a watch sees the
	// decisions that are stored after it has begun.
	Durable string
}

func (o WatchOptions) check() error {
	var errs []error
	if o.Team != "" {
		errs = append(errs, checkName("team", o.Team))
	}
	if o.Durable != "" {
		errs = append(errs, checkName("durable name", o.Durable))
	}
	return errors.Join(errs...)
}

// CreateDurable makes the broker remember a durable name for a team ("" for
// all), unless it does already. [Client.Watch] does so by itself; this is how
// an operator does it for a notifier that lacks the right.
func (c *Client) CreateDurable(ctx context.Context, team, name string) error {
	w := watch{client: c, opts: WatchOptions{Team: team, Durable: name}, name: name}
	if err := cmp.Or(checkName("durable name", name), w.opts.check()); err != nil {
		return err
	}
	return w.open(ctx)
}

// Watch calls handle for each decision, one at a time and in the order they
// were stored, and skips none over an outage. It returns nil when ctx ends.
//
// A decision counts as handled once handle returns nil, however long it takes.
// An error from handle ends the watch and is returned. Under a durable name,
// that decision comes again, as does one cut short by a crash: handle sees each
// at least once, and can tell a repeat by its team and id.
func (c *Client) Watch(ctx context.Context, opts WatchOptions, handle func(context.Context, *messages.Decision) error) error {
	if err := opts.check(); err != nil {
		return err
	}
	w := watch{client: c, opts: opts, name: cmp.Or(opts.Durable, "watch-"+nuid.Next())}
	if err := w.open(ctx); err != nil {
		if ctx.Err() != nil {
			return nil
		}
		return err
	}
	defer w.close()
	c.cfg.logger().Info("watching decisions", "waiting", w.consumer.CachedInfo().NumPending)
	for ctx.Err() == nil {
		msg, err := w.pull(ctx)
		switch {
		case msg != nil:
			if err := w.deliver(ctx, msg, handle); err != nil {
				return err
			}
		case err != nil && ctx.Err() == nil:
			return err
		}
	}
	return nil
}

// A watch is the state of one call of Watch.
type watch struct {
	client *Client
	opts   WatchOptions
	name   string
	// consumer is nil when it must be looked up, or made again.
	consumer jetstream.Consumer
	// begun says that position holds: the sequence up to which all is handled.
	begun    bool
	position uint64
	// handled is the last sequence given to the handler, which comes again if
	// its acknowledgement is lost.
	handled uint64
}

// pull returns the next message, or nil after a quiet spell or a failure that
// may pass.
func (w *watch) pull(ctx context.Context) (jetstream.Msg, error) {
	if w.consumer == nil {
		err := w.open(ctx)
		if _, refused := errors.AsType[*jetstream.APIError](err); refused {
			w.client.cfg.logger().Warn("cannot watch for now", "error", err)
			return nil, pause(ctx, pullTimeout)
		} else if err != nil {
			return nil, err
		}
	}
	attempt, cancel := w.client.link.attempt(ctx, pullTimeout)
	defer cancel()
	msg, err := w.consumer.Next(jetstream.FetchContext(attempt))
	if err == nil {
		return msg, nil
	}
	if denial := w.client.denial(w.client.api("CONSUMER.MSG.NEXT")); denial != nil {
		return nil, denial
	}
	// A pull on a consumer that is gone can look like a quiet spell.
	w.consumer = nil
	if errors.Is(err, nats.ErrTimeout) {
		return nil, nil
	}
	return nil, pause(ctx, pauseAfterFailure)
}

// deliver hands a message to handle, and tells the broker how that went. If the
// broker does not hear, the lease runs out and the message comes again.
func (w *watch) deliver(ctx context.Context, msg jetstream.Msg, handle func(context.Context, *messages.Decision) error) error {
	meta, err := msg.Metadata()
	if err != nil {
		return err
	}
	answer, err := messages.ParseAnswer(msg.Data())
	switch {
	case err != nil || answer.Decision == nil:
		err = fmt.Errorf("message %d of %s is not a decision: remove it to go on", meta.Sequence.Stream, meta.Stream)
	case w.handled != meta.Sequence.Stream:
		release := w.hold(msg)
		defer release()
		err = handle(WithTraceparent(ctx, msg.Headers().Get(trace.ParentHeader)), answer.Decision)
	}
	if err != nil {
		_ = msg.Nak()
		return err
	}
	w.handled, w.position = meta.Sequence.Stream, meta.Sequence.Stream
	_ = msg.Ack()
	return nil
}

// hold renews the lease on a message until release is called.
func (w *watch) hold(msg jetstream.Msg) (release func()) {
	beat := time.NewTicker(cmp.Or(w.consumer.CachedInfo().Config.AckWait, lease) / 4)
	done := make(chan struct{})
	var beating sync.WaitGroup
	beating.Go(func() {
		for {
			select {
			case <-beat.C:
				_ = msg.InProgress()
			case <-done:
				return
			}
		}
	})
	return func() { close(done); beating.Wait() }
}
