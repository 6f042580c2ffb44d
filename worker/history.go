package worker

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/cenkalti/backoff/v4"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/internal/ledger"
	"github.com/evenhand/evenhand/worker/internal/streams"
)

// claimAfter is how long a batch loses races for its ledger before it asks the
// other replicas to hold back. Until then the winner is left to its run of
// batches, which is faster than taking turns.
const claimAfter = 100 * time.Millisecond

// errClaimed is retried like the race that it spares.
var errClaimed = fmt.Errorf("%w, and has claimed the ledger", streams.ErrConflict)

// decideWithHistory answers a batch, and counts it in its team's ledger if and
// only if its decision is stored.
func (w *replica) decideWithHistory(ctx context.Context, d *delivery, batch messages.Batch) (outcome, error) {
	if err := w.awaitTurn(d); err != nil {
		return "", err
	}
	c := &counting{replica: w, delivery: d, batch: batch, began: time.Now()}
	var stored []byte
	err := w.persist(ctx, func() (err error) {
		stored, err = c.try(ctx)
		w.hand.setEager(d, false) // it is done, or waits for the next try
		switch {
		case errors.Is(err, ledger.ErrUnreadable):
			return backoff.Permanent(err)
		case errors.Is(err, ledger.ErrTooLarge):
			return backoff.Permanent(tooLarge("the decision and the team's ledger do not fit one message together"))
		case errors.Is(err, streams.ErrConflict) && !errors.Is(err, errClaimed):
			w.metrics.ledgerConflicts.Inc()
			c.outrun = true
		}
		return err
	})
	if err != nil {
		return "", err
	}
	return w.conclude(d, batch, c.own, stored)
}

// A counting is what the tries of one batch at its ledger have learnt.
type counting struct {
	replica  *replica
	delivery *delivery
	batch    messages.Batch
	began    time.Time
	// outrun is set once a race is lost.
	outrun bool
	// own is the latest draft, which started from the ledger at revision from.
	own  *draft
	from uint64
	// claim is the sequence of the latest claim seen, and claimEnds is when to
	// stop respecting it, by this replica's clock.
	claim     uint64
	claimEnds time.Time
}

// try returns the decision that is stored for the batch's id.
func (c *counting) try(ctx context.Context) ([]byte, error) {
	w := c.replica
	state, err := w.ledgers.Load(ctx, c.batch.Team)
	if err != nil {
		return nil, err
	}
	w.hand.sawRevision(c.delivery, state.Ledger.Revision)
	// This comes after Load, which publishes what an earlier try left pending.
	// A stale miss is harmless: the commit then finds the id taken.
	if stored, err := w.streams.Decision(ctx, c.batch.Team, c.batch.ID); stored != nil || err != nil {
		return stored, err
	}
	if state, err = c.takeTurns(ctx, state); err != nil {
		return nil, err
	}
	if c.own == nil || c.from != state.Ledger.Revision {
		own, err := w.solve(ctx, c.delivery, c.batch, state.Ledger)
		if err != nil {
			return nil, backoff.Permanent(err)
		}
		c.own, c.from = own, state.Ledger.Revision
	}
	return w.ledgers.Commit(ctx, state, c.own.after, c.own.answer)
}

// takeTurns respects another replica's claim, and makes one if it is due.
func (c *counting) takeTurns(ctx context.Context, state ledger.State) (ledger.State, error) {
	if state.Claim > 0 && state.Sequence != c.claim {
		c.claim, c.claimEnds = state.Sequence, time.Now().Add(state.Claim)
	}
	if state.Claim > 0 && time.Now().Before(c.claimEnds) {
		return state, errClaimed
	}
	if !c.outrun || time.Since(c.began) < claimAfter {
		return state, nil
	}
	need := 2 * patience
	if c.own != nil {
		need += 2 * c.own.took
	}
	state, err := c.replica.ledgers.Claim(ctx, state, need)
	if err == nil {
		c.claim, c.claimEnds = state.Sequence, time.Time{}
	}
	return state, err
}
