//go:build faults

package faults

import (
	"flag"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/evenhand/evenhand/deploy/internal/rig"
)

var (
	soak       = flag.Duration("soak", 0, "run TestSoak for at least this long, with a random seed unless -seed is given")
	soakFaults = flag.Int("soak-faults", 100, "run TestSoak for at least this many faults")
)

// A gauge is a measure of a worker at rest, and how far it may drift upwards.
type gauge struct {
	metric  string
	slack   float64
	samples []float64
}

func TestSoak(t *testing.T) {
	if *soak == 0 {
		t.Skip("make soak runs it")
	}
	lab.Open(t)
	given := false
	flag.Visit(func(f *flag.Flag) { given = given || f.Name == "seed" })
	if !given {
		*seed = rand.Uint64N(1e9)
	}
	t.Logf("seed %[1]d: repeat it with `make soak SEED=%[1]d`", *seed)

	s := newSite(t, lab.Cluster(t), 3)
	gauges := []*gauge{
		{metric: "go_goroutines", slack: 3},
		{metric: "process_open_fds", slack: 2},
		{metric: "go_memstats_next_gc_bytes", slack: 2 << 20}, // twice the live heap
		{metric: "process_resident_memory_bytes", slack: 8 << 20},
	}
	faults, order := allFaults(), rand.New(rand.NewPCG(*seed, 0))
	began, count := time.Now(), 0
	for time.Since(began) < *soak || count < *soakFaults {
		for _, i := range order.Perm(len(faults)) {
			count++
			t.Logf("%v: fault %d, %s", time.Since(began).Round(time.Second), count, faults[i].name)
			s.suffer(t, count, faults[i].strike)
			s.drain(t)
			sample(t, s.workers[0], gauges)
		}
		// The checker reads all that was ever stored, so once a round misses nothing.
		e := s.verify(t)
		t.Logf("so far %d messages, %d decisions, %d rejections", len(e.Sent), len(e.Decisions), len(e.Rejections))
	}

	t.Logf("%d faults in %v", count, time.Since(began).Round(time.Second))
	for _, g := range gauges {
		// Medians, as a sample can catch the worker with a large batch just done.
		early, late := median(g.samples[:count/3]), median(g.samples[count-count/3:])
		t.Logf("%s: %.0f in the first third, %.0f in the last, at most %.0f", g.metric, early, late, slices.Max(g.samples))
		if late > early+g.slack {
			t.Errorf("%s is not flat: %.0f", g.metric, g.samples)
		}
	}
}

func sample(t *testing.T, worker *rig.Container, gauges []*gauge) {
	t.Helper()
	metrics := metricsOf(t, worker)
	for _, g := range gauges {
		if metrics[g.metric] == 0 {
			t.Fatalf("%s has no metric %s", worker.Name, g.metric)
		}
		g.samples = append(g.samples, metrics[g.metric])
	}
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
