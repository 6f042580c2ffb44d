package client_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker"
	"github.com/evenhand/evenhand/worker/client"
	"github.com/evenhand/evenhand/worker/internal/testbed"
	"github.com/evenhand/evenhand/worker/internal/testbed/replica"
)

// A site is a server, a worker and a client.
type site struct {
	testbed.Client

	broker     *testbed.Server
	cfg        client.Config
	stopWorker func()
}

func startSite(t *testing.T, options ...testbed.Option) site {
	t.Helper()
	t.Parallel()
	broker := testbed.Start(t, options...)
	cfg := broker.Config()
	return site{testbed.Connect(t, cfg), broker, cfg, replica.Start(t, cfg)}
}

// briefly is for a call that is expected to find nothing, however long it waits.
func briefly(t *testing.T) context.Context {
	ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
	t.Cleanup(cancel)
	return ctx
}

func wantRejection(t *testing.T, answer messages.Answer, receipt client.Receipt, code messages.Code) {
	t.Helper()
	if r := answer.Rejection; r == nil || r.BatchSequence != receipt.Sequence || r.Errors[0].Code != code {
		t.Errorf("got %s, want %s for sending %d", testbed.Must(answer.Encode()), code, receipt.Sequence)
	}
}

func TestRepeatGetsTheStoredDecision(t *testing.T) {
	s := startSite(t)
	first := s.MustDecide(testbed.Batch("w1", 10, 20))
	s.stopWorker()
	for _, again := range []*messages.Decision{s.MustDecide(testbed.Batch("w1", 10, 20)), testbed.Must(s.Get(t.Context(), "quality", "w1"))} {
		if diff := cmp.Diff(first, again); diff != "" {
			t.Error(diff)
		}
	}
}

func TestOldAnswersUnderAnIDAreNotTakenForANewSending(t *testing.T) {
	s := startSite(t)
	s.MustAwait(s.MustSubmit(testbed.Batch("rejected", -1)))
	s.MustDecide(testbed.Batch("decided", 10))
	s.stopWorker()

	corrected, reused := s.MustSubmit(testbed.Batch("rejected", 1)), s.MustSubmit(testbed.Batch("decided", 11))
	for _, receipt := range []client.Receipt{corrected, reused} {
		if answer, err := s.Await(briefly(t), receipt); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("with no worker, %s got %+v, %v", receipt.ID, answer, err)
		}
	}

	replica.Start(t, s.cfg)
	if s.MustAwait(corrected).Decision == nil {
		t.Error("the corrected batch got no decision")
	}
	wantRejection(t, s.MustAwait(reused), reused, messages.CodeIDReused)
}

func TestAnswerToADeletedStreamIsNotTakenForTheSameSequence(t *testing.T) {
	s := startSite(t)
	s.MustAwait(s.MustSubmit(testbed.Batch("rejected", -1)))
	s.MustDecide(testbed.Batch("decided", 1))
	s.stopWorker()
	js := testbed.Dial(t, s.cfg)
	config := testbed.Must(js.Stream(t.Context(), s.cfg.Prefix.BatchStream())).CachedInfo().Config
	if err := js.DeleteStream(t.Context(), config.Name); err != nil {
		t.Fatal(err)
	}
	testbed.Must(js.CreateStream(t.Context(), config))

	for i, receipt := range []client.Receipt{s.MustSubmit(testbed.Batch("rejected", 1)), s.MustSubmit(testbed.Batch("decided", -1))} {
		if answer, err := s.Await(briefly(t), receipt); receipt.Sequence != uint64(i+1) || !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("with no worker, sending %d got %+v, %v", receipt.Sequence, answer, err)
		}
	}
}

func TestEachSendingFindsItsOwnRejectionAmongOthers(t *testing.T) {
	s := startSite(t)
	var receipts []client.Receipt
	for _, garbage := range []string{"", "[", "\xff", "null"} {
		receipts = append(receipts, testbed.Must(s.Send(t.Context(), "quality", []byte(garbage))))
	}
	// In the second round all are stored, and all but one lie under another.
	for range 2 {
		for _, receipt := range receipts {
			wantRejection(t, s.MustAwait(receipt), receipt, messages.CodeMalformed)
		}
	}
}

func TestDecisionThatTheStreamRefusedIsNotAnAnswer(t *testing.T) {
	s := startSite(t)
	s.MustDecide(testbed.Batch("w1", 10))
	s.stopWorker()
	receipt := s.MustSubmit(testbed.Batch("w1", 11))
	loser := messages.Decision{Version: 1, ID: "w1", Team: "quality", Status: messages.StatusAssigned, Fingerprint: receipt.Fingerprint}
	js := testbed.Dial(t, s.cfg)
	testbed.Go(t, func(ctx context.Context) error {
		for ctx.Err() == nil {
			if _, err := js.Publish(ctx, "evenhand.results.quality.w1", testbed.Must(loser.Encode()), jetstream.WithExpectLastSequencePerSubject(0)); err == nil {
				return errors.New("the stream took a second decision")
			}
			time.Sleep(10 * time.Millisecond)
		}
		return nil
	})
	if answer, err := s.Await(briefly(t), receipt); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %+v, %v", answer, err)
	}
}

// inFlight sends batches and awaits them all at once, calling meanwhile in between.
func inFlight(t *testing.T, c testbed.Client, count int, meanwhile func()) {
	t.Helper()
	var calls errgroup.Group
	ctx := testbed.Context(t)
	for i := range count {
		receipt := c.MustSubmit(testbed.Batch(fmt.Sprint("b", i), int64(i+1)))
		calls.Go(func() error {
			answer, err := c.Await(ctx, receipt)
			if err == nil && (answer.Decision == nil || answer.Decision.Assignments[0].Pages != int64(i+1)) {
				err = fmt.Errorf("batch %d got %s", i, testbed.Must(answer.Encode()))
			}
			return err
		})
	}
	meanwhile()
	if err := calls.Wait(); err != nil {
		t.Fatal(err)
	}
}

func TestManyBatchesInFlightOutliveARestartOfTheBroker(t *testing.T) {
	s := startSite(t)
	s.stopWorker()
	inFlight(t, s.Client, 500, func() {
		s.broker.Restart()
		replica.Start(t, s.cfg)
	})
}

func TestCallsOutliveTheLossOfALeader(t *testing.T) {
	t.Parallel()
	cluster := testbed.StartCluster(t)
	cfg := cluster.Config()
	replica.Start(t, cfg, func(c *worker.Config) { c.StreamReplicas = 3 })
	c, watcher := testbed.Connect(t, cfg), testbed.StartWatch(t, cfg, client.WatchOptions{Team: "safety", Durable: "mail"})
	inFlight(t, c, 20, cluster.StreamLeader("EVENHAND_BATCHES").Stop)
	batch := testbed.Batch("after", 1)
	batch.Team = "safety"
	c.MustDecide(batch)
	watcher.Expect("after")
}

func TestSendWaitsOutAnOutage(t *testing.T) {
	s := startSite(t)
	s.broker.Stop()
	if _, err := s.Submit(briefly(t), testbed.Batch("w1", 1)); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
	var sending errgroup.Group
	sending.Go(func() error {
		_, err := s.Submit(testbed.Context(t), testbed.Batch("w2", 1))
		return err
	})
	s.broker.Restart()
	if err := sending.Wait(); err != nil {
		t.Error(err)
	}
}

func TestBatchThatFitsNoMessageIsRefusedBeforeSending(t *testing.T) {
	const limit = 64 << 10
	s := startSite(t, func(o *server.Options) { o.MaxPayload = limit })
	receipt := testbed.Must(s.Send(t.Context(), "quality", make([]byte, limit)))
	wantRejection(t, s.MustAwait(receipt), receipt, messages.CodeMalformed)
	_, err := s.Send(t.Context(), "quality", make([]byte, limit+1))
	if faults, ok := errors.AsType[messages.Faults](err); !ok || faults[0].Code != messages.CodeTooLarge {
		t.Errorf("got %v", err)
	}
}

func TestFullStreamPushesBack(t *testing.T) {
	s := startSite(t)
	s.stopWorker()
	js := testbed.Dial(t, s.cfg)
	config := testbed.Must(js.Stream(t.Context(), "EVENHAND_BATCHES")).CachedInfo().Config
	config.MaxMsgs = 1
	testbed.Must(js.UpdateStream(t.Context(), config))
	s.MustSubmit(testbed.Batch("w1", 1))
	if _, err := s.Submit(testbed.Context(t), testbed.Batch("w2", 1)); err == nil || !strings.Contains(err.Error(), "maximum messages") {
		t.Errorf("got %v", err)
	}
}

func TestGetTellsAMissingDecisionFromABadName(t *testing.T) {
	s := startSite(t)
	s.MustDecide(testbed.Batch("w1", 1))
	if _, err := s.Get(t.Context(), "quality", "w2"); !errors.Is(err, client.ErrNotFound) {
		t.Errorf("got %v", err)
	}
	for _, name := range []string{"*", ">", "a.b", "a b", ""} {
		if _, err := s.Get(t.Context(), "quality", name); err == nil || errors.Is(err, client.ErrNotFound) {
			t.Errorf("id %q: got %v", name, err)
		}
		if _, err := s.Send(t.Context(), name, nil); err == nil {
			t.Errorf("team %q was accepted", name)
		}
	}
}

func TestMissingStreamsAreExplained(t *testing.T) {
	t.Parallel()
	c := testbed.Connect(t, testbed.Start(t).Config())
	if _, err := c.Submit(testbed.Context(t), testbed.Batch("w1", 1)); err == nil ||
		errors.Is(err, context.DeadlineExceeded) || !strings.Contains(err.Error(), "evenhand init") {
		t.Errorf("got %v", err)
	}
}

func TestEndedWaitGivesTheCallersCause(t *testing.T) {
	s := startSite(t)
	s.stopWorker()
	receipt := s.MustSubmit(testbed.Batch("w1", 1))
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(errEnough)
	if _, err := s.Await(ctx, receipt); !errors.Is(err, context.Canceled) || !strings.Contains(err.Error(), "enough") {
		t.Errorf("got %v", err)
	}
}
