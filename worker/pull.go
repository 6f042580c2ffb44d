package worker

import (
	"context"

	"github.com/nats-io/nats.go"
)

// pull asks the broker for as many batches as can be started soon, and starts
// each, until the replica stops starting. It returns when all have ended.
func (w *replica) pull(ctx context.Context) {
	crew := newCrew(func(d *delivery) { w.handle(ctx, d) })
	defer crew.dismiss()
	start := func(msg *nats.Msg) {
		d, err := w.newDelivery(msg)
		if err != nil {
			w.log.Warn("ignoring a message that did not come from the stream", "error", err)
			return
		}
		if d.redelivered() {
			w.metrics.redeliveries.Inc()
		}
		if w.hand.add(d) && !crew.start(d) {
			w.handBack(d, context.Canceled)
		}
	}
	for w.starting.Err() == nil {
		if w.hand.room() == 0 {
			select {
			case <-w.hand.eased:
			case <-w.starting.Done():
			}
			continue
		}
		_ = w.persist(w.starting, func() error { return w.pullOnce(start) }) // fails only on the stop
	}
}

func (w *replica) pullOnce(start func(*nats.Msg)) error {
	ctx, cancel := context.WithCancel(w.starting)
	defer cancel()
	w.withdraw.Store(&cancel)
	n := w.hand.room()
	if n == 0 {
		return nil
	}
	return w.streams.Pull(ctx, n, start)
}

// pullLess ends the open pull and makes the next ones small, so that a batch
// that is handed back goes to another replica.
func (w *replica) pullLess() {
	w.hand.overreached()
	if cancel := w.withdraw.Load(); cancel != nil {
		(*cancel)()
	}
}
