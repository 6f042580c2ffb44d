package worker_test

import (
	"fmt"
	"testing"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker"
	"github.com/evenhand/evenhand/worker/internal/streams"
	"github.com/evenhand/evenhand/worker/internal/testbed"
)

func noTimeout(cfg *worker.Config) { cfg.Solving.SolveTimeout = 0 }

// flood queues batches of another team that never end, more than a worker holds.
func (s *site) flood(team string, history bool) {
	batch := endless("")
	batch.Team, batch.History, batch.Reports = team, history, batch.Reports[:200]
	s.load(600, func(i int) (string, []byte) {
		batch.ID = fmt.Sprint("flood-", i)
		return s.cfg.Broker.Prefix.BatchSubject(team), testbed.Must(batch.Encode())
	})
}

func TestQuietTeamIsAnsweredBehindAFloodThatFillsEverySlot(t *testing.T) {
	t.Parallel()
	for name, history := range map[string]bool{"plain": false, "history": true} {
		t.Run(name, func(t *testing.T) {
			s, sent := oneServer(t, oneSlot, noTimeout), series(40)
			s.flood("loud", history)
			w := s.start()
			w.logged("msg=solving .*id=flood")
			for i := range len(sent) {
				s.send(sent[fmt.Sprint("b", i)])
				s.send(small(fmt.Sprint("plain-", i)))
			}
			s.sendRaw(team, []byte("garbage"), nil)
			w.awaitMetric("evenhand_queue_seconds_count", 81)
			w.stop()

			// Once the flood is gone, what was answered ahead is only acknowledged.
			purge := jetstream.WithPurgeSubject(s.cfg.Broker.Prefix.BatchSubject("loud"))
			if err := s.stream(streams.Batches).Purge(t.Context(), purge); err != nil {
				t.Fatal(err)
			}
			s.start()
			decisions, _ := s.answers(80, 1)
			s.audit(team, sent, decisions)
		})
	}
}

func TestSubjectWithAWildcardTakesNoOtherTeamsBatchAhead(t *testing.T) {
	t.Parallel()
	s := oneServer(t, oneSlot, noTimeout)
	s.flood("loud", false)
	s.sendRaw("*", []byte("garbage"), nil)
	w := s.start()
	for _, id := range []string{"first", "second"} {
		s.send(small(id))
		s.awaitDecision(id)
	}
	w.stop()
	for _, msg := range s.stored(streams.Rejected) {
		t.Errorf("batch %d was rejected", testbed.Must(messages.ParseAnswer(msg.Data)).Rejection.BatchSequence)
	}
}
