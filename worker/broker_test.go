package worker_test

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/worker"
	"github.com/evenhand/evenhand/worker/admin"
	"github.com/evenhand/evenhand/worker/internal/streams"
	"github.com/evenhand/evenhand/worker/internal/testbed"
)

func (s *site) changeConsumer(edit func(*jetstream.ConsumerConfig)) {
	config := testbed.Must(s.set().Consumer(s.Context())).Config
	edit(&config)
	testbed.Must(s.js.UpdateConsumer(s.Context(), s.cfg.Broker.Prefix.BatchStream(), config))
}

func TestStreamThatBreaksAPromiseEndsAWorkerAtStartAndHaltsOneLater(t *testing.T) {
	t.Parallel()
	s := oneServer(t)
	w := s.start()
	s.change(streams.Results, func(c *jetstream.StreamConfig) { c.Discard = jetstream.DiscardOld })
	if err := s.launch().wait(); !errors.Is(err, streams.ErrUnsafe) {
		t.Errorf("a second worker ended with %v", err)
	}
	w.awaitReadiness(http.StatusServiceUnavailable)
	w.logged("work cannot move.*EVENHAND_RESULTS.*discard: new")

	failed := w.metric("evenhand_broker_errors_total")
	s.send(small("plain"))
	s.send(withHistory(small("history")))
	w.awaitMetric("evenhand_broker_errors_total", failed+5)
	if n := s.count(streams.Results); n > 0 {
		t.Errorf("%d decisions went to the stream that may drop them", n)
	}
	s.change(streams.Results, func(c *jetstream.StreamConfig) { c.Discard = jetstream.DiscardNew })
	w.awaitReadiness(http.StatusOK)
	s.answers(2, 0)
}

func TestWorkerKeepsWithinTheLimitsOnAPull(t *testing.T) {
	t.Parallel()
	s := newSite(t, testbed.Start(t, func(o *server.Options) { o.JetStreamLimits.MaxRequestBatch = 3 }).Config()).init()
	s.changeConsumer(func(c *jetstream.ConsumerConfig) {
		c.MaxRequestExpires, c.MaxRequestMaxBytes = 500*time.Millisecond, 2000
	})
	for i := range 10 {
		s.send(newBatch(fmt.Sprint("b", i), 1+20*i, 3, 1)) // the last ones are over max_bytes
	}
	w := s.start()
	s.answers(10, 0)
	if failed := w.metric("evenhand_broker_errors_total"); failed > 0 {
		t.Errorf("%v requests failed", failed)
	}
}

func TestWorkerIsReadyOnlyWhileWorkCanMove(t *testing.T) {
	t.Parallel()
	pause := func(s *site, d time.Duration) {
		testbed.Must(s.js.PauseConsumer(s.Context(), s.cfg.Broker.Prefix.BatchStream(), streams.Consumer, time.Now().Add(d)))
	}
	limit := func(s *site, bytes int64) {
		s.change(streams.Results, func(c *jetstream.StreamConfig) { c.MaxBytes = bytes })
	}
	for cause, block := range map[string]func(*site) (free func()){
		"is paused":       func(s *site) func() { pause(s, time.Hour); return func() { pause(s, 0) } },
		"raise its limit": func(s *site) func() { limit(s, 1); return func() { limit(s, -1) } },
		// Another program holds the only pull that may wait.
		"Exceeded MaxWaiting": func(s *site) func() {
			batches := s.cfg.Broker.Prefix.BatchStream()
			_ = s.js.DeleteConsumer(s.Context(), batches, streams.Consumer)
			testbed.Must(s.js.CreateConsumer(s.Context(), batches, jetstream.ConsumerConfig{Durable: streams.Consumer, MaxWaiting: 1}))
			inbox := testbed.Must(s.js.Conn().SubscribeSync(nats.NewInbox()))
			_ = s.js.Conn().PublishRequest("$JS.API.CONSUMER.MSG.NEXT."+batches+"."+streams.Consumer, inbox.Subject, []byte("1"))
			return func() { _ = inbox.Unsubscribe(); s.send(small("b")) }
		},
	} {
		t.Run(cause, func(t *testing.T) {
			t.Parallel()
			s := oneServer(t)
			free := block(s)
			w := s.start()
			if cause != "Exceeded MaxWaiting" {
				s.send(small("b"))
			}
			w.awaitReadiness(http.StatusServiceUnavailable)
			w.logged("work cannot move.*" + cause)
			free()
			s.answers(1, 0)
			w.awaitReadiness(http.StatusOK)
		})
	}
}

func TestMoreReplicasThanServersIsAnError(t *testing.T) {
	if testing.Short() {
		t.Skip("a worker first waits for more servers to join")
	}
	t.Parallel()
	s := newSite(t, testbed.StartCluster(t).Config(), func(c *worker.Config) { c.StreamReplicas = 5 })
	for _, err := range []error{worker.Init(t.Context(), s.cfg), s.launch().wait()} {
		if err == nil || !strings.Contains(err.Error(), "lower EVENHAND_STREAM_REPLICAS") {
			t.Errorf("got %v", err)
		}
	}
}

func TestLargeMessagesPassALeafNode(t *testing.T) {
	t.Parallel()
	const payload = 256 << 10
	limit := func(o *server.Options) { o.MaxPayload = payload }
	hub := testbed.Start(t, testbed.Hub, limit)
	leaf := testbed.StartLeaf(t, hub, limit)
	link := testbed.Must(leaf.NATS.Leafz(nil)).Leafs[0].ID
	s := newSite(t, leaf.Config()).init()
	operator := testbed.Must(admin.Connect(t.Context(), leaf.Config()))
	defer operator.Close()

	// In base64 these would be over the limit.
	padding := bytes.Repeat([]byte(" "), payload*9/10)
	s.sendRaw(team, append(testbed.Must(withHistory(small("large")).Encode()), padding...), nil)
	s.sendRaw(team, padding, nil)
	s.sendRaw(team, nil, nats.Header{"Status": {"404"}, "Nats-Sequence": {"1"}})
	s.send(withHistory(small("behind")))
	if oldest := testbed.Must(operator.Status(t.Context())).Oldest; oldest.ID != "large" {
		t.Errorf("the oldest batch is %+v", oldest)
	}
	s.start()
	s.answers(2, 2)
	var refused int
	for number := range uint64(2) {
		_, data, err := operator.Refused(t.Context(), number+1)
		if refused += len(data); err != nil {
			t.Error(err)
		}
	}
	if links := testbed.Must(leaf.NATS.Leafz(nil)).Leafs; refused != len(padding) || len(links) != 1 || links[0].ID != link {
		t.Errorf("read %d refused bytes, and the link %d is now %+v", refused, link, links)
	}
}

func TestLeafNodeWithALowerPayloadLimitIsNamed(t *testing.T) {
	t.Parallel()
	hub := testbed.Start(t, testbed.Hub)
	newSite(t, hub.Config()).init().sendRaw(team, make([]byte, 2<<20), nil)
	w := newSite(t, testbed.StartLeaf(t, hub, func(o *server.Options) { o.MaxPayload = 1 << 20 }).Config()).start()
	w.logged("level=WARN .*give the leaf node max_payload")
	w.awaitReadiness(http.StatusServiceUnavailable)
	w.logged("work cannot move.*give the leaf node max_payload")
}

func TestAcknowledgedBatchThatStaysQueuedIsCleared(t *testing.T) {
	t.Parallel()
	broker := testbed.Start(t)
	s := newSite(t, broker.Config()).init()
	s.send(withHistory(small("b")))
	// The queue's files from before the acknowledgement are what a full disk leaves.
	queue := filepath.Join(broker.NATS.JetStreamConfig().StoreDir, server.DEFAULT_GLOBAL_ACCOUNT, "streams", s.cfg.Broker.Prefix.BatchStream(), "msgs")
	saved := t.TempDir()
	broker.Stop()
	if err := os.CopyFS(saved, os.DirFS(queue)); err != nil {
		t.Fatal(err)
	}
	broker.Restart()
	w := s.start()
	s.drain()
	w.stop()
	broker.Stop()
	if err := errors.Join(os.RemoveAll(queue), os.CopyFS(queue, os.DirFS(saved))); err != nil {
		t.Fatal(err)
	}
	broker.Restart()
	if queued := s.count(streams.Batches); queued != 1 {
		t.Fatalf("%d batches are queued", queued)
	}
	s.start()
	s.answers(1, 0)
}
