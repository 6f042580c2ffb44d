package worker

import (
	"context"
	"errors"
	"time"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/internal/ledger"
)

// handle answers a delivery and only then acknowledges it, or else hands it back.
func (w *replica) handle(ctx context.Context, d *delivery) {
	result, err := w.answer(ctx, d)
	if err != nil {
		w.handBack(d, err)
		return
	}
	w.streams.Acknowledge(w.hand.remove(d))
	w.answered.Add(1)
	w.metrics.batches[result].Inc()
	w.metrics.queueTime.Observe(d.queued.Seconds())
}

// answer returns once the delivery has a stored answer, however long the broker
// is away. An error means that another try, later or elsewhere, must give it one.
func (w *replica) answer(ctx context.Context, d *delivery) (result outcome, err error) {
	batch, err := w.parse(ctx, d)
	switch {
	case err != nil:
	case batch.History:
		result, err = w.decideWithHistory(ctx, d, batch)
	default:
		result, err = w.decide(ctx, d, batch)
	}
	if faults, ok := errors.AsType[messages.Faults](err); ok {
		return w.reject(ctx, d, messages.Reject(batch, faults))
	}
	return result, err
}

// briefBytes of JSON are read in a fraction of a millisecond.
const briefBytes = 16 << 10

// parse reads the batch. With faults, it returns what a rejection needs of it.
func (w *replica) parse(ctx context.Context, d *delivery) (messages.Batch, error) {
	batch := messages.Batch{Team: d.team}
	if d.redelivered() {
		err := w.persist(ctx, func() (err error) {
			d.crashes, err = w.streams.Crashes(ctx, d.sending)
			return err
		})
		if err != nil {
			return batch, err
		}
	}
	// Parsing gets one try more than solving, so that the rejection of a batch
	// that kills the solver can still name its id.
	err := w.compute(ctx, d, job{bulk: parsingBulk(d.data), maxCrashes: maxCrashes + 1, brief: len(d.data) <= briefBytes, run: func() (err error) {
		batch, err = messages.ParseBatch(d.data, d.team)
		return err
	}})
	return batch, err
}

// handBack gives a batch to whichever replica asks next. If the word is lost,
// the lease runs out.
func (w *replica) handBack(d *delivery, why error) {
	var delay time.Duration
	switch {
	case errors.Is(why, errBusy):
		w.pullLess()
	case errors.Is(why, ledger.ErrUnreadable):
		// No answer is safe, as the record may hold this very batch. A later
		// release can take it, or this one once an operator has mended the record.
		w.metrics.unreadable.Inc()
		w.ledgerComplaints.Do(func() { w.log.Error("the team's batches with history must wait", "error", why) })
		delay = time.Duration(min(d.count, 30)) * time.Second
	case errors.Is(why, errCrowded):
		// Redeliveries go first, so without a delay the batches behind would never come.
		delay = time.Duration(min(5*d.count, 60)) * time.Second
	}
	w.metrics.handedBack.Inc()
	w.log.Debug("handed back", "sequence", d.sequence, "reason", why)
	if lease := w.hand.remove(d); delay > 0 {
		_ = lease.NakWithDelay(delay)
	} else {
		_ = lease.Nak()
	}
}
