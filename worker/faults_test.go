package worker_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/solver"
	"github.com/evenhand/evenhand/worker"
	"github.com/evenhand/evenhand/worker/internal/streams"
	"github.com/evenhand/evenhand/worker/internal/testbed"
)

func (r *running) awaitReadiness(status int) {
	r.site.Helper()
	testbed.Eventually(r.site, fmt.Sprint("/readyz says ", status), func() bool {
		got, _ := r.get("/readyz")
		return got == status
	})
	if got, _ := r.get("/healthz"); got != http.StatusOK {
		r.site.Errorf("/healthz says %d", got)
	}
}

func TestWorkerStartsBeforeTheBrokerAndOutlivesAnOutage(t *testing.T) {
	t.Parallel()
	broker := testbed.Start(t)
	s := newSite(t, broker.Config())
	broker.Stop()
	w := s.launch()
	for _, id := range []string{"first", "second"} {
		w.awaitReadiness(http.StatusServiceUnavailable)
		broker.Restart()
		w.awaitReadiness(http.StatusOK)
		s.send(small(id))
		s.awaitDecision(id)
		broker.Stop()
	}
	w.stop()
}

func TestDeletedConsumerAndStreamsAreCreatedAgain(t *testing.T) {
	t.Parallel()
	s := oneServer(t)
	w := s.start()
	s.send(small("before"))
	s.drain()
	prefix := s.cfg.Broker.Prefix
	if err := s.js.DeleteConsumer(t.Context(), prefix.BatchStream(), streams.Consumer); err != nil {
		t.Fatal(err)
	}
	s.send(small("after"))
	s.drain()
	if err := s.js.DeleteStream(t.Context(), prefix.RejectedStream()); err != nil {
		t.Fatal(err)
	}
	s.sendRaw(team, []byte("garbage"), nil)
	s.answers(2, 1)
	w.logged("level=ERROR .*was deleted.* stream=EVENHAND_REJECTED")
}

func TestBatchStoredUnderAHigherPayloadLimitBlocksNothing(t *testing.T) {
	t.Parallel()
	broker := testbed.Start(t)
	s := newSite(t, broker.Config()).init()
	s.sendRaw(team, append(testbed.Must(small("padded").Encode()), strings.Repeat(" ", 2<<20)...), nil)
	s.sendRaw(team, make([]byte, 2<<20), nil)
	s.send(small("behind"))
	broker.Restart(func(o *server.Options) { o.MaxPayload = 1 << 20 })
	s.start()
	s.answers(2, 1)
}

func TestFullResultsStreamDelaysDecisionsAndLosesNone(t *testing.T) {
	t.Parallel()
	s, sent := oneServer(t, shortLease), series(5)
	s.change(streams.Results, func(c *jetstream.StreamConfig) { c.MaxMsgs = 2 })
	w := s.start()
	for id, batch := range sent {
		s.send(batch)
		s.send(small("plain-" + id))
	}
	w.awaitMetric("evenhand_broker_errors_total", 30)
	if waiting := s.count(streams.Batches); waiting < 8 {
		t.Errorf("%d batches wait, want 8", waiting)
	}
	s.change(streams.Results, func(c *jetstream.StreamConfig) { c.MaxMsgs = -1 })
	decisions, _ := s.answers(10, 0)
	s.audit(team, sent, decisions)
}

func TestFullDiskPushesBackOnPublishersAndDropsNothing(t *testing.T) {
	t.Parallel()
	disk := int64(64 << 10)
	broker := testbed.Start(t, func(o *server.Options) { o.JetStreamMaxStore = disk })
	s := newSite(t, broker.Config(), shortLease)
	w := s.start()
	accepted := 0
	for ; ; accepted++ {
		data := testbed.Must(small(fmt.Sprint("b", accepted)).Encode())
		if _, err := s.js.Publish(t.Context(), s.cfg.Broker.Prefix.BatchSubject(team), data); err != nil {
			t.Log(err)
			break
		}
		if accepted > 10_000 {
			t.Fatal("the publisher was never refused")
		}
	}
	w.stop()
	if kept := s.count(streams.Batches) + s.count(streams.Results); kept < uint64(accepted) {
		t.Fatalf("%d batches were accepted, and %d are decided or wait", accepted, kept)
	}

	// A larger disk: the same data under a server without the limit.
	dir := broker.NATS.JetStreamConfig().StoreDir
	broker.Stop()
	larger := testbed.Start(t, func(o *server.Options) { o.StoreDir = strings.TrimSuffix(dir, server.JetStreamStoreDir) })
	s = newSite(t, larger.Config())
	s.start()
	s.answers(accepted, 0)
}

func TestRedeliveredGarbageGetsNoSecondRejection(t *testing.T) {
	t.Parallel()
	s := oneServer(t, shortLease)
	for write := 1; write <= 3; write++ { // the bytes, the rejection, the acknowledgement
		tap := newTap(t, s.cfg.Broker.URL, atWrite(write, streams.Refused, streams.Rejected))
		dying := s.start(tap.use)
		s.sendRaw(team, []byte("garbage"), nil)
		tap.kill(dying)
		w := s.start()
		s.answers(0, write)
		w.stop()
	}
}

// dieInSolve starts a worker that dies in its first solve: after it has charged
// the batch for parsing, cleared it, and charged it again.
func (s *site) dieInSolve() {
	tap := newTap(s, s.cfg.Broker.URL, atWrite(4, streams.Crashes))
	tap.kill(s.start(tap.use))
}

// redeliver takes the waiting batch and hands it back, so many times.
func (s *site) redeliver(times int) {
	consumer := testbed.Must(s.js.Consumer(s.Context(), s.cfg.Broker.Prefix.BatchStream(), streams.Consumer))
	for range times {
		if err := testbed.Must(consumer.Next()).Nak(); err != nil {
			s.Fatal(err)
		}
	}
}

func TestBatchThatKillsThreeWorkersFailsUnderItsID(t *testing.T) {
	t.Parallel()
	s := oneServer(t, shortLease)
	s.send(small("killer"))
	s.redeliver(1)
	for range 3 {
		s.dieInSolve()
	}
	s.send(small("neighbour"))
	w := s.start()
	decisions, rejections := s.answers(1, 1)
	s.wantCode(rejections[0], messages.CodeFailed)
	if decisions[0].ID != "neighbour" || rejections[0].ID != "killer" {
		t.Errorf("%s was decided and %s rejected", decisions[0].ID, rejections[0].ID)
	}
	w.awaitMetric(`evenhand_batches_total{outcome="failed"}`, 1)
}

func TestRedeliveriesAndStopsUseUpNoTries(t *testing.T) {
	t.Parallel()
	s := oneServer(t)
	s.send(endless("good"))
	s.redeliver(20)
	for range 4 {
		w := s.start()
		w.logged("msg=solving")
		w.stop()
	}
	s.start(func(cfg *worker.Config) { cfg.Solving.SolveTimeout = time.Millisecond })
	s.answers(1, 0)
}

func TestSolvingStopsWhileLargeDecisionsWaitForTheBroker(t *testing.T) {
	t.Parallel()
	const batches = 40 // of 60 KB, each with a decision of 2 MB
	s := oneServer(t)
	s.change(streams.Results, func(c *jetstream.StreamConfig) { c.MaxBytes = 1 })
	batch := newBatch("", 200, 20, 1)
	batch.Solver.Algorithms = []solver.Algorithm{solver.H1}
	for i := range batch.Doctors {
		batch.Doctors[i].ID += strings.Repeat(".", 240)
	}
	for i := range batch.Reports {
		batch.Reports[i].ID, batch.Reports[i].Reviewers = batch.Reports[i].ID+strings.Repeat(".", 240), 20
	}
	for i := range batches {
		batch.ID = fmt.Sprint(i)
		s.send(batch)
	}
	w := s.start()
	w.awaitMetric("evenhand_solve_seconds_count", 15)
	w.awaitMetric("evenhand_broker_errors_total", 250)
	if solved := w.metric("evenhand_solve_seconds_count"); solved > 26 {
		t.Errorf("%v decisions are held", solved)
	}
	s.change(streams.Results, func(c *jetstream.StreamConfig) { c.MaxBytes = -1 })
	s.drain()
}
