package worker_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker"
	"github.com/evenhand/evenhand/worker/internal/streams"
	"github.com/evenhand/evenhand/worker/internal/testbed"
)

func TestReplicasAnswerATeamsBatchesInTheOrderStoredRejectionsToo(t *testing.T) {
	t.Parallel()
	onServerAndCluster(t, func(t *testing.T, b broker) {
		const n = 240
		s, sent := b.site(t), series(n)
		for range 3 {
			s.start()
		}
		s.load(n, func(i int) (string, []byte) {
			batch := sent[fmt.Sprint("b", i)]
			switch i % 8 {
			case 3:
				batch.History = false
			case 5:
				batch.Doctors = nil
			case 7:
				batch.ID = fmt.Sprint("b", i-1) // other content under an id of the same group
			}
			return s.cfg.Broker.Prefix.BatchSubject(team), testbed.Must(batch.Encode())
		})
		decisions, rejections := s.answers(n*6/8, n*2/8)
		s.audit(team, sent, decisions)
		if !slices.IsSortedFunc(rejections, func(a, b *messages.Rejection) int { return int(a.BatchSequence) - int(b.BatchSequence) }) {
			t.Error("the rejections are out of order")
		}
		if b.replicas > 1 {
			return // the two streams' leaders would each stamp their own time
		}
		stored := map[uint64]time.Time{}
		for _, msg := range s.stored(streams.Results) {
			stored[testbed.Must(messages.ParseAnswer(msg.Data)).Decision.BatchSequence] = msg.Time
		}
		for i, msg := range s.stored(streams.Rejected) {
			sequence := rejections[i].BatchSequence
			if next, ok := stored[sequence+1]; msg.Time.Before(stored[sequence-1]) || ok && next.Before(msg.Time) {
				t.Errorf("the rejection of batch %d is not between its neighbours' decisions", sequence)
			}
		}
	})
}

// Drafting a rejection takes a round trip. If that ended its group, a slow broker
// would get more writes for each batch, and the team would fall further behind.
func TestSlowBrokerStillGetsBatchesInGroups(t *testing.T) {
	t.Parallel()
	const n = 12
	s := oneServer(t)
	for id, batch := range series(n) {
		batch.ID, batch.Doctors = id, nil
		s.send(batch)
	}
	s.start(func(cfg *worker.Config) { cfg.Broker.URL = testbed.Delayed(t, cfg.Broker.URL, 60*time.Millisecond) })
	s.answers(0, n)
	// Each group writes the team's record twice, and a long one renews its claim.
	if writes := s.stream(streams.Ledgers).CachedInfo().State.LastSeq; writes >= 2*n {
		t.Errorf("%d batches took %d writes of the record", n, writes)
	}
}

// The first batch is delivered to nobody who answers it, and its lease is long.
func TestLaterBatchWaitsForNoLeaseOfAnEarlierOne(t *testing.T) {
	t.Parallel()
	s, sent := oneServer(t, func(cfg *worker.Config) { cfg.AckWait = time.Hour }), series(2)
	s.send(sent["b0"])
	s.takeAndKeep(1)
	s.send(sent["b1"])
	s.start()
	if d := testbed.Must(messages.ParseAnswer(s.awaitDecision("b1").Data)).Decision; d.Revision != 2 {
		t.Errorf("the second batch has revision %d", d.Revision)
	}
}

func TestLoneBatchThatWentToADeadWorkerWaitsForNoLease(t *testing.T) {
	t.Parallel()
	s := oneServer(t, func(cfg *worker.Config) { cfg.AckWait = time.Hour })
	s.send(withHistory(small("lone")))
	s.takeAndKeep(1)
	s.start()
	s.awaitDecision("lone")
}

// takeAndKeep takes batches as a worker that then dies would.
func (s *site) takeAndKeep(n int) (taken []jetstream.Msg) {
	consumer := testbed.Must(s.js.Consumer(s.Context(), s.cfg.Broker.Prefix.BatchStream(), streams.Consumer))
	for range n {
		taken = append(taken, testbed.Must(consumer.Next()))
	}
	return taken
}

func TestBatchOnceRejectedNeverTakesEffectOnRedelivery(t *testing.T) {
	t.Parallel()
	s := oneServer(t, func(cfg *worker.Config) { cfg.AckWait = time.Hour })
	greedy := withHistory(small("greedy"))
	greedy.Solver.Iterations = 500
	s.send(greedy)
	kept := s.takeAndKeep(1)
	s.send(withHistory(small("next")))
	strict := s.start(func(cfg *worker.Config) { cfg.Solving.MaxIterations = 100 })
	s.awaitDecision("next")
	strict.stop()

	s.start()
	if err := kept[0].Nak(); err != nil {
		t.Fatal(err)
	}
	s.answers(1, 1)
}

func TestStreamThatGivesOutItsSequencesAgainLosesNoBatch(t *testing.T) {
	t.Parallel()
	s, sent := oneServer(t), series(12)
	send := func(from, to int) {
		for i := from; i < to; i++ {
			s.send(sent[fmt.Sprint("b", i)])
		}
	}
	w := s.start()
	send(0, 4)
	s.drain()
	w.stop()
	if err := s.js.DeleteStream(t.Context(), s.cfg.Broker.Prefix.BatchStream()); err != nil {
		t.Fatal(err)
	}
	s.init()
	send(4, 12)
	s.takeAndKeep(5) // so that the first to be delivered lies beyond the old cursor
	s.start()
	for i := 4; i < 12; i++ {
		if d := testbed.Must(messages.ParseAnswer(s.awaitDecision(fmt.Sprint("b", i)).Data)).Decision; d.Revision != uint64(i+1) {
			t.Errorf("batch b%d has revision %d", i, d.Revision)
		}
	}
}

func TestOrderedBatchThatKillsItsWorkersFailsAloneAndInItsPlace(t *testing.T) {
	t.Parallel()
	s, sent := oneServer(t, shortLease), series(3)
	s.send(sent["b0"])
	s.send(sent["b1"])
	s.send(sent["b2"])
	tap := newTap(t, s.cfg.Broker.URL, atWrite(2, streams.Ledgers))
	tap.kill(s.start(tap.use)) // with all three in hand, and no count against any
	for range 3 {
		s.dieInSolve()
	}
	s.start()
	decisions, rejections := s.answers(2, 1)
	s.wantCode(rejections[0], messages.CodeFailed)
	s.audit(team, sent, decisions)
	if rejections[0].ID != "b0" {
		t.Errorf("%s was rejected", rejections[0].ID)
	}
}

func TestRepeatThatWouldNowBeRefusedGetsNoRejectionAfterAStaleRead(t *testing.T) {
	t.Parallel()
	broker := testbed.Start(t)
	s := newSite(t, broker.Config()).init()
	plain := small("plain")
	plain.Solver.Iterations = 500
	withdraw := changing("withdraw", messages.Change{Do: messages.ActionWithdraw, Report: "r"})
	start := changing("start", messages.Change{Do: messages.ActionStart, Report: "r"})
	add := changing("add")
	add.Doctors, add.Reports = plain.Doctors, []messages.Report{{ID: "r", Pages: 1}}
	first := s.start()
	for _, batch := range []messages.Batch{plain, add, start, withdraw} {
		s.send(batch)
	}
	s.drain()
	first.stop()

	// Like a follower that lags, every direct get now finds no decision.
	prefix := s.cfg.Broker.Prefix
	get := "$JS.API.DIRECT.GET." + prefix.ResultStream() + "."
	if err := broker.NATS.GlobalAccount().AddMapping(get+prefix.ResultSubject(team, "*"), get+prefix.ResultSubject("nobody", "{{wildcard(1)}}")); err != nil {
		t.Fatal(err)
	}
	s.start(func(cfg *worker.Config) { cfg.Solving.MaxIterations = 100 })
	s.send(plain)
	s.send(start)
	s.answers(4, 0)
}
