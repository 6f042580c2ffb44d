//go:build unix

package bench

import (
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/evenhand/evenhand/deploy/internal/local"
	"github.com/evenhand/evenhand/deploy/internal/rig"
)

// BenchmarkFrozenFollower sends a team's batches at a steady pace, and stops a
// follower with SIGSTOP. It reports how long after that the last slow answer
// came, and the longest wait of any batch.
func BenchmarkFrozenFollower(b *testing.B) {
	const (
		// A follower begins to serve reads some seconds after its start.
		pace, before, after = 20 * time.Millisecond, 300, 700
		slow                = time.Second
	)
	today := local.Current(b)
	for _, c := range []struct {
		name     string
		replicas int
	}{{"one-replica", 1}, {"three-replicas", 3}} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				s := threeNodes.start(b)
				s.work(today, c.replicas)
				frozen := s.nodes[0] // it serves the first replica, and not the sender
				rig.MakeFollower(b, s.js, frozen.Name)

				team, sent := s.newName("steady"), make([]time.Time, before+after)
				tick := time.Tick(pace)
				for i := range sent {
					if <-tick; i == before {
						frozen.Freeze(b)
					}
					subject, data := s.encode(team, strconv.Itoa(i), history(i))
					sent[i] = time.Now()
					must(s.js.Publish(b.Context(), subject, data))
					if i%5 == 0 { // a repeat makes a worker read a decision, which any node may be asked for
						must(s.js.Publish(b.Context(), subject, data))
					}
				}
				s.awaitDecisions(before + after)

				var waits []time.Duration
				var disturbed time.Duration
				for i, at := range sent {
					decided, ok := s.decidedAt(team, strconv.Itoa(i))
					if !ok {
						b.Fatalf("batch %d has no decision", i)
					}
					if waits = append(waits, decided.Sub(at)); waits[i] > slow {
						disturbed = max(disturbed, decided.Sub(sent[before]))
					}
				}
				b.ReportMetric(disturbed.Seconds(), "disturbed-s")
				b.ReportMetric(slices.Max(waits).Seconds(), "longest-wait-s")
			}
			b.ReportMetric(0, "ns/op")
		})
	}
}
