package worker

import (
	"context"
	"errors"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/worker/internal/streams"
)

const (
	// inspectEvery is how stale readiness and the backlog can be.
	inspectEvery = 3 * time.Second
	// repairPause keeps a storm of errors from becoming a storm of requests.
	repairPause = 250 * time.Millisecond
	// serverPatience outlasts an election.
	serverPatience = 10 * time.Second
)

// setUp waits for JetStream, and creates what is missing.
func (w *replica) setUp(ctx context.Context, js jetstream.JetStream) error {
	return w.persist(ctx, func() (err error) {
		_, err = streams.Create(ctx, js, w.cfg.Broker.Prefix, w.cfg.streams())
		if errors.Is(err, streams.ErrCannotCreate) {
			return backoff.Permanent(err)
		} else if err != nil {
			return err
		}
		if w.streams, err = streams.Open(ctx, js, w.cfg.Broker.Prefix); err != nil {
			return err
		}
		return w.inspect(ctx)
	})
}

// upkeep watches the consumer until ctx ends. After any trouble with the broker
// it creates again whatever has been deleted.
func (w *replica) upkeep(ctx context.Context, js jetstream.JetStream) {
	served := time.Now()
	for sleep(ctx, repairPause) {
		repair := false
		select {
		case <-ctx.Done():
			return
		case <-time.After(inspectEvery - repairPause):
		case <-w.troubled:
			repair = true
		}
		if !w.conn.IsConnected() {
			served = time.Now()
			continue
		}
		var err error
		if repair {
			err = w.repair(ctx, js)
		}
		if err == nil {
			err = w.inspect(ctx)
		}
		if err == nil || ctx.Err() != nil {
			served = time.Now()
			continue
		}
		w.inspected.Store(nil)
		w.trouble(err)
		// A server that is cut off from its cluster keeps its clients, and serves none.
		if time.Since(served) > serverPatience && len(w.conn.Servers()) > 1 && !errors.Is(err, streams.ErrCannotCreate) {
			w.log.Warn("JetStream does not answer on this server; trying another", "server", w.conn.ConnectedAddr())
			_ = w.conn.ForceReconnect() // fails only on a closed connection
			served = time.Now()
		}
	}
}

// repair creates again what has been deleted, and says what was lost with it.
func (w *replica) repair(ctx context.Context, js jetstream.JetStream) error {
	created, err := streams.Create(ctx, js, w.cfg.Broker.Prefix, w.cfg.streams())
	for _, kind := range created {
		w.log.Error("a stream was deleted and is now empty; restore a backup to get back what it held", "stream", kind.Name(w.cfg.Broker.Prefix))
	}
	return err
}

// inspect learns the backlog, and what an operator may have changed.
func (w *replica) inspect(ctx context.Context) error {
	consumer, err := w.streams.Consumer(ctx)
	if err != nil {
		return err
	}
	if err := w.streams.Refresh(ctx, streams.Results); err != nil {
		return err
	}
	w.metrics.backlog.Set(float64(consumer.NumPending) + float64(consumer.NumAckPending))
	w.ackWait.Store(int64(consumer.Config.AckWait))
	w.inspected.Store(w.conn)
	return nil
}

// ready reports whether the replica can take batches now.
func (w *replica) ready() bool {
	conn := w.inspected.Load()
	return conn != nil && conn.IsConnected() && w.starting.Err() == nil
}

// warnOfDifferences tells of settings that have no effect, because what they
// shape exists already.
func (w *replica) warnOfDifferences() {
	results := w.streams.Stream(streams.Results).CachedInfo().Config
	rejected := w.streams.Stream(streams.Rejected).CachedInfo().Config
	for _, s := range []struct {
		name   string
		differ bool
		kept   any
	}{
		{"EVENHAND_STREAM_REPLICAS", results.Replicas != w.cfg.StreamReplicas, results.Replicas},
		{"EVENHAND_DECISION_RETENTION", results.MaxAge != w.cfg.DecisionRetention, results.MaxAge.String()},
		{"EVENHAND_REJECTION_RETENTION", rejected.MaxAge != w.cfg.RejectionRetention, rejected.MaxAge.String()},
		{"EVENHAND_ACK_WAIT", w.ackWait.Load() != int64(w.cfg.AckWait), time.Duration(w.ackWait.Load()).String()},
	} {
		if s.differ {
			w.log.Warn("the broker keeps the value that it has", "setting", s.name, "kept", s.kept)
		}
	}
	if results.Replicas == 1 && w.conn.ConnectedClusterName() != "" {
		w.log.Warn("the streams have one replica, so they do not outlive their server; see EVENHAND_STREAM_REPLICAS")
	}
}
