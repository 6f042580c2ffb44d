//go:build unix

package bench

import (
	"context"
	"testing"

	"github.com/evenhand/evenhand/deploy/internal/local"
	"github.com/evenhand/evenhand/deploy/internal/rig"
)

// drainRate returns how many batches a second replicas answer of one team's
// backlog, by the server's clock.
func (s *site) drainRate(program local.Program, replicas, n int, shape shape) float64 {
	first := s.state(s.results).LastSeq + 1
	last := first + uint64(n) - 1
	s.queue(n, shape)
	stop := s.work(program, replicas)
	s.awaitDecisions(last)
	stop()
	if err := s.batches.Purge(s.Context()); err != nil { // of those not yet acknowledged
		s.Fatal(err)
	}
	var seconds float64
	rig.Await(s, "the first and the last decision", func(ctx context.Context) error {
		began, err := s.results.GetMsg(ctx, first)
		if err != nil {
			return err
		}
		ended, err := s.results.GetMsg(ctx, last)
		if err == nil {
			seconds = ended.Time.Sub(began.Time).Seconds()
		}
		return err
	})
	return float64(n-1) / seconds
}

// A side is one of the things that a benchmark compares.
type side struct {
	name     string
	program  local.Program
	replicas int
}

// compare measures the sides in turn, three times. It reports each one's median,
// and its ratio to that of the side before it.
func (s *site) compare(n int, shape shape, sides ...side) {
	rates := make([][]float64, len(sides))
	for s.Loop() {
		for range 3 {
			for i, side := range sides {
				rates[i] = append(rates[i], s.drainRate(side.program, side.replicas, n, shape))
			}
		}
	}
	s.ReportMetric(0, "ns/op")
	for i, side := range sides {
		s.ReportMetric(median(rates[i]), side.name+"/s")
		if i > 0 {
			s.ReportMetric(median(rates[i])/median(rates[i-1]), side.name+":"+sides[i-1].name)
		}
	}
}

func BenchmarkBusyTeamAgainstFirstRelease(b *testing.B) {
	released, today := local.Release(b, local.FirstRelease), local.Current(b)
	for _, c := range []struct {
		broker  broker
		batches int
	}{{oneNode, 1500}, {threeNodes, 600}} {
		b.Run(c.broker.name, func(b *testing.B) {
			c.broker.start(b).compare(c.batches, history, side{"released", released, 1}, side{"one", today, 1}, side{"four", today, 4})
		})
	}
}

func BenchmarkPlainBatchesAgainstFirstRelease(b *testing.B) {
	released, today := local.Release(b, local.FirstRelease), local.Current(b)
	for _, c := range []struct {
		broker  broker
		batches int
	}{{oneNode, 8000}, {threeNodes, 5000}, {unsynced, 20_000}} {
		b.Run(c.broker.name, func(b *testing.B) {
			c.broker.start(b).compare(c.batches, plain, side{"released", released, 1}, side{"today", today, 1})
		})
	}
}
