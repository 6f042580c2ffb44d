//go:build faults

package faults

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/deploy/internal/rig"
	"github.com/evenhand/evenhand/deploy/internal/traffic"
)

// Each batch has 55 KB and a decision of 7 MB, which cannot be stored. The cap
// holds all of serve, the broker too.
func TestDecisionsThatCannotBeStoredStayWithinAMemoryCap(t *testing.T) {
	t.Parallel()
	lab.Open(t)
	const batches, still = 256, 4 * time.Second
	serve, s := newServeSite(t, func(spec *rig.Spec) { spec.Memory = memoryCap },
		withEnv(map[string]string{"EVENHAND_CONCURRENCY": "4", "EVENHAND_ACK_WAIT": "30s"}))
	source := traffic.NewSource("batch", *seed)
	s.send(t, traffic.Good(source.Plain()))
	s.drain(t)
	results := s.awaitStream(t, prefix.ResultStream(), "to answer", func(*jetstream.StreamInfo) bool { return true }).Config
	results.MaxMsgs = 1
	if _, err := s.js.UpdateStream(t.Context(), results); err != nil {
		t.Fatal(err)
	}
	for range batches {
		s.send(t, traffic.Good(muchReviewed(source, 1_200, "x")))
	}

	solved, since := 0, time.Now()
	rig.Await(t, "the worker to begin no more solves", func(context.Context) error {
		if state := serve.Inspect(t).State; !state.Running {
			return backoff.Permanent(errors.New("it was killed at the cap"))
		}
		_, log := serve.Output(t)
		if n := strings.Count(log, " msg=solving "); n > solved {
			solved, since = n, time.Now()
		}
		if solved < 2 || time.Since(since) < still {
			return errors.New("it goes on")
		}
		return nil
	})
	t.Logf("%.0f MB resident after %d solves", metricsOf(t, serve)["process_resident_memory_bytes"]/1e6, solved)
	s.awaitStream(t, prefix.BatchStream(), "to keep every batch", func(info *jetstream.StreamInfo) bool { return info.State.Msgs >= batches })
}
