package worker

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/evenhand/evenhand/worker/internal/dispatch"
)

// An outcome is how a delivery ended. It is the only label that varies with the batch.
type outcome string

const (
	assigned outcome = "assigned"
	partial  outcome = "partial"
	repeated outcome = "repeated" // the same content had a decision already
	rejected outcome = "rejected" // through the sender's fault
	failed   outcome = "failed"   // rejected through ours
)

type metrics struct {
	registry *prometheus.Registry

	batches                       map[outcome]prometheus.Counter
	optimal, timeouts, unassigned prometheus.Counter
	retries                       prometheus.Counter
	dispatch                      dispatch.Metrics
	solveTime, queueTime          prometheus.Histogram
	backlog                       prometheus.Gauge
}

func newMetrics(ready func() bool) *metrics {
	registry := prometheus.NewRegistry()
	add := promauto.With(registry)
	counter := func(name, help string) prometheus.Counter {
		return add.NewCounter(prometheus.CounterOpts{Name: name, Help: help})
	}
	m := &metrics{
		registry: registry,
		batches:  map[outcome]prometheus.Counter{},

		optimal:    counter("evenhand_optimal_decisions_total", "Decisions proven optimal."),
		timeouts:   counter("evenhand_solve_timeouts_total", "Decisions whose solve was cut short by the clock."),
		unassigned: counter("evenhand_unassigned_reports_total", "Reports that a decision left without a doctor."),
		retries:    counter("evenhand_broker_errors_total", "Requests to the broker that failed and were made again."),
		dispatch: dispatch.Metrics{
			Redeliveries: counter("evenhand_redeliveries_total", "Batches received that had been delivered before."),
			HandedBack:   counter("evenhand_handed_back_total", "Batches given back to the broker unanswered."),
			Conflicts:    counter("evenhand_ledger_conflicts_total", "Writes to a ledger that another writer came before."),
			Unreadable:   counter("evenhand_unreadable_ledgers_total", "Batches given back because their team's ledger is damaged or too new."),
		},
		solveTime: add.NewHistogram(prometheus.HistogramOpts{
			Name: "evenhand_solve_seconds", Help: "Time to solve and check a batch.",
			Buckets: []float64{.0001, .001, .01, .1, .5, 1, 2.5, 5, 10, 30, 60, 300},
		}),
		queueTime: add.NewHistogram(prometheus.HistogramOpts{
			Name: "evenhand_queue_seconds", Help: "Time from the storing of a batch until a worker took it to answer.",
			Buckets: []float64{.001, .01, .1, .5, 1, 5, 15, 60, 300, 900, 3600},
		}),
		backlog: add.NewGauge(prometheus.GaugeOpts{
			Name: "evenhand_backlog_batches", Help: "Batches in the queue, of all workers together, when last seen.",
		}),
	}
	batches := add.NewCounterVec(prometheus.CounterOpts{
		Name: "evenhand_batches_total", Help: "Batches answered, by outcome.",
	}, []string{"outcome"})
	for _, o := range []outcome{assigned, partial, repeated, rejected, failed} {
		m.batches[o] = batches.WithLabelValues(string(o))
	}
	add.NewGaugeFunc(prometheus.GaugeOpts{Name: "evenhand_ready", Help: "1 when /readyz says ready, else 0."}, func() float64 {
		if ready() {
			return 1
		}
		return 0
	})
	return m
}
