package worker

import (
	"context"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/solver"
	"github.com/evenhand/evenhand/worker/internal/streams"
)

// outcomes logs and counts how batches end.
type outcomes struct {
	log      *slog.Logger
	metrics  *metrics
	answered atomic.Int64
}

// A summary is what is logged and counted of a decision, which is far larger.
type summary struct {
	status     messages.Status
	unassigned int
	optimal    bool
	timedOut   bool
	took       time.Duration
}

func summarize(d *messages.Decision, took time.Duration) summary {
	return summary{d.Status, len(d.Unassigned), d.Optimal, d.Solver.Stopped == solver.Timeout, took}
}

// solved takes note of a solve, whether or not its decision is stored.
func (o *outcomes) solved(s summary) { o.metrics.solveTime.Observe(s.took.Seconds()) }

// decided takes note of a stored decision that this replica made.
func (o *outcomes) decided(r *request, s summary) {
	o.metrics.unassigned.Add(float64(s.unassigned))
	if s.optimal {
		o.metrics.optimal.Inc()
	}
	log, level := o.log, slog.LevelInfo
	if s.timedOut {
		o.metrics.timeouts.Inc()
		log, level = log.With("stopped", solver.Timeout), slog.LevelWarn
	}
	log.LogAttrs(context.Background(), level, "decided",
		slog.String("team", r.batch.Team), slog.String("id", r.batch.ID), slog.Uint64("sequence", r.Sequence),
		slog.String("status", string(s.status)), slog.Duration("took", s.took))
	if s.status == messages.StatusPartial {
		o.count(r, partial)
	} else {
		o.count(r, assigned)
	}
}

func (o *outcomes) repeated(r *request) {
	o.log.Info("repeated", "team", r.batch.Team, "id", r.batch.ID, "sequence", r.Sequence)
	o.count(r, repeated)
}

func (o *outcomes) rejected(r *request, rejection streams.Answer, faults messages.Faults) {
	// Paths and messages may quote the batch, but for those of our own failures.
	first := faults[0]
	log := o.log.With("team", rejection.Team, "id", rejection.ID, "sequence", r.Sequence, "code", first.Code)
	if first.Code == messages.CodeFailed {
		log.Error("rejected", "cause", first.Message)
		o.count(r, failed)
		return
	}
	log.Warn("rejected", "faults", len(faults))
	o.count(r, rejected)
}

func (o *outcomes) count(r *request, result outcome) {
	o.answered.Add(1)
	o.metrics.batches[result].Inc()
	o.metrics.queueTime.Observe(max(r.Taken.Sub(r.Stored()), 0).Seconds()) // the clocks may differ
}
