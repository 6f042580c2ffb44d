//go:build faults

package faults

import (
	"math"
	"slices"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/deploy/internal/image"
	"github.com/evenhand/evenhand/deploy/internal/local"
)

func TestRollingUpgradeFromTheFirstReleaseAndBack(t *testing.T) {
	t.Parallel()
	lab.Open(t)
	binary, err := image.Evenhand().From(local.Checkout(t, local.FirstRelease)).Compile(t.Context(), t.TempDir(), "-ldflags=-s -w", "-buildvcs=false")
	if err != nil {
		t.Fatal(err)
	}
	s := newSite(t, lab.Cluster(t), 3, running(binary))
	s.orderedFrom, s.withoutWorklist = math.MaxUint64, true
	released := slices.Clone(s.workers)

	s.suffer(t, 0, func(r *trial) {
		for i, old := range released {
			burst(r)
			s.workers[i] = lab.Run(t, evenhand(s.broker, "new-"+old.Name, "worker"))
			awaitReady(t, s.workers[i])
			burst(r)
			if i == 1 {
				old.Kill(r) // in the middle of the burst, with what it has pending
			} else {
				r.terminate(old)
			}
		}
		s.orderedFrom = 1 + s.awaitStream(t, prefix.BatchStream(), "to answer", func(*jetstream.StreamInfo) bool { return true }).State.LastSeq
		burst(r)
	})
	e := s.verify(t)
	t.Logf("upgraded: %d messages, %d decisions, in order from sequence %d", len(e.Sent), len(e.Decisions), s.orderedFrom)

	s.orderedFrom = math.MaxUint64
	upgraded := slices.Clone(s.workers)
	s.suffer(t, 1, func(r *trial) {
		for i, old := range released {
			r.restart(old)
			burst(r)
			if i == len(released)-1 {
				upgraded[i].Kill(r) // with no new worker left to complete what it has pending
			} else {
				r.terminate(upgraded[i])
			}
			s.workers[i] = old
		}

		// This is the manual's remedy for that.
		r.stopFlow()
		r.restart(upgraded[0])
		s.drain(t)
		r.terminate(upgraded[0])
		r.stopFlow = s.flow(t, r.flowing)
		burst(r)
	})
	e = s.verify(t)
	t.Logf("back: %d messages, %d decisions", len(e.Sent), len(e.Decisions))
}
