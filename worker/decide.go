package worker

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/cenkalti/backoff/v4"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/solver"
	"github.com/evenhand/evenhand/worker/internal/streams"
)

// A draft is a decision that may or may not become the stored one.
type draft struct {
	decision messages.Decision
	answer   streams.Answer
	// after is the ledger that counts it, for a batch with history.
	after *messages.Ledger
	took  time.Duration
}

// decide answers a batch without history. It looks for an earlier decision only
// where one is likely or would change the answer: the write itself finds the
// others, and a read for every batch would halve the throughput.
func (w *replica) decide(ctx context.Context, d *delivery, batch messages.Batch) (outcome, error) {
	w.hand.leaveLine(d)
	var stored []byte
	lookUp := func() (err error) {
		stored, err = w.streams.Decision(ctx, batch.Team, batch.ID)
		return err
	}
	if d.redelivered() {
		if err := w.persist(ctx, lookUp); err != nil {
			return "", err
		}
	}
	var (
		own *draft
		err error
	)
	if stored == nil {
		if own, err = w.solve(ctx, d, batch, nil); err == nil {
			stored, err = w.publish(ctx, own)
		}
	}
	if _, refused := errors.AsType[messages.Faults](err); refused {
		if err := w.persist(ctx, lookUp); err != nil {
			return "", err
		}
	}
	if stored == nil {
		return "", err
	}
	return w.conclude(d, batch, own, stored)
}

// solve drafts a decision that fits a message.
func (w *replica) solve(ctx context.Context, d *delivery, batch messages.Batch, before *messages.Ledger) (*draft, error) {
	own := &draft{answer: streams.Answer{Team: batch.Team, ID: batch.ID, Header: d.header}}
	err := w.compute(ctx, d, job{bulk: solvingBulk(d.data, &batch), maxCrashes: maxCrashes, run: func() (err error) {
		w.log.Debug("solving", "team", batch.Team, "id", batch.ID, "sequence", d.sequence)
		start := time.Now()
		own.decision, own.after, err = messages.Decide(ctx, batch, messages.Policy(w.cfg.Solving), before)
		own.took = time.Since(start)
		switch {
		case ctx.Err() != nil:
			return ctx.Err() // what a stop cuts short is not what another replica would decide
		case err != nil:
			return err
		}
		own.decision.BatchSequence, own.decision.DecidedAt = d.sequence, now()
		if own.answer.Data, err = own.decision.Encode(); err != nil {
			return failure("its decision cannot be written as JSON")
		}
		return nil
	}})
	w.hand.setEager(d, false)
	if err != nil {
		return nil, err
	}
	w.metrics.solveTime.Observe(own.took.Seconds())
	if size, room := len(own.answer.Data), w.streams.Room(streams.Results, d.header); size > room {
		return nil, tooLarge(fmt.Sprintf("the decision would take %d bytes, and a message has room for %d", size, room))
	}
	return own, nil
}

// publish returns the decision that is stored for the draft's id.
func (w *replica) publish(ctx context.Context, own *draft) (stored []byte, err error) {
	err = w.persist(ctx, func() (err error) {
		if stored, err = w.streams.Decide(ctx, own.answer); streams.TooLarge(err) {
			return backoff.Permanent(tooLarge("the decision is larger than the broker allows"))
		}
		return err
	})
	return stored, err
}

func tooLarge(why string) error {
	return messages.Faults{{Code: messages.CodeTooLarge, Message: why + ": send smaller batches, or shorter ids and refs"}}
}

// conclude tells what a stored decision means for a batch: it is the draft, if
// there is one, or that of the same content, or the id is used up.
func (w *replica) conclude(d *delivery, batch messages.Batch, own *draft, stored []byte) (outcome, error) {
	if own != nil && bytes.Equal(stored, own.answer.Data) {
		return w.decided(d, own), nil
	}
	first, err := messages.ParseAnswer(stored)
	if err != nil || first.Decision == nil || first.Decision.Fingerprint != batch.Fingerprint() {
		return "", messages.IDReused(batch)
	}
	w.log.Info("repeated", "team", batch.Team, "id", batch.ID, "sequence", d.sequence)
	return repeated, nil
}

// decided takes note of a decision that this replica made.
func (w *replica) decided(d *delivery, own *draft) outcome {
	decision := &own.decision
	w.metrics.unassigned.Add(float64(len(decision.Unassigned)))
	if decision.Optimal {
		w.metrics.optimal.Inc()
	}
	log, level := w.log, slog.LevelInfo
	if decision.Solver.Stopped == solver.Timeout {
		w.metrics.timeouts.Inc()
		log, level = log.With("stopped", solver.Timeout), slog.LevelWarn
	}
	// A sixth attribute would cost every batch an allocation.
	log.LogAttrs(context.Background(), level, "decided",
		slog.String("team", decision.Team), slog.String("id", decision.ID), slog.Uint64("sequence", d.sequence),
		slog.String("status", string(decision.Status)), slog.Duration("took", own.took))
	if decision.Status == messages.StatusPartial {
		return partial
	}
	return assigned
}
