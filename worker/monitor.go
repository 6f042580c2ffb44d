package worker

import (
	"context"
	"errors"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/cenkalti/backoff/v4"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/time/rate"

	"github.com/evenhand/evenhand/messages"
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

// A monitor looks after a replica's broker: it sets the streams up, hears of
// every request that fails, creates again what has been deleted, and knows
// whether work can move.
type monitor struct {
	js       jetstream.JetStream
	prefix   messages.Prefix
	settings streams.Settings
	log      *slog.Logger
	metrics  *metrics

	// streams is set by setUp.
	streams *streams.Set
	// healthy says that the last inspection succeeded.
	healthy atomic.Bool
	// ackWait is the consumer's lease, which may differ from the setting.
	ackWait atomic.Int64
	// troubled is signalled when a request to the broker fails.
	troubled chan struct{}
	// An outage meets every batch in flight.
	complaints rate.Sometimes
}

func newMonitor(js jetstream.JetStream, cfg Config, log *slog.Logger, m *metrics) *monitor {
	return &monitor{
		js: js, prefix: cfg.Broker.Prefix, settings: cfg.streams(), log: log, metrics: m,
		troubled:   make(chan struct{}, 1),
		complaints: rate.Sometimes{Interval: 10 * time.Second},
	}
}

// retry is the replica's [streams.Retrier].
func (m *monitor) retry(ctx context.Context, try func() error) error {
	return streams.Retry(ctx, try, m.trouble)
}

// trouble takes note of a failed request that will be made again.
func (m *monitor) trouble(err error) {
	if errors.Is(err, streams.ErrConflict) || errors.Is(err, context.Canceled) {
		return
	}
	m.metrics.retries.Inc()
	select {
	case m.troubled <- struct{}{}:
	default:
	}
	m.complaints.Do(func() { m.log.Warn("the broker did not serve a request; trying again", "error", err) })
}

// ready reports whether batches can be taken now.
func (m *monitor) ready() bool { return m.healthy.Load() && m.js.Conn().IsConnected() }

func (m *monitor) lease() time.Duration { return time.Duration(m.ackWait.Load()) }

// setUp waits for JetStream, and creates what is missing.
func (m *monitor) setUp(ctx context.Context) error {
	err := m.retry(ctx, func() (err error) {
		_, err = streams.Create(ctx, m.js, m.prefix, m.settings)
		if errors.Is(err, streams.ErrCannotCreate) {
			return backoff.Permanent(err)
		} else if err != nil {
			return err
		}
		if m.streams, err = streams.Open(ctx, m.js, m.prefix); err != nil {
			return err
		}
		return m.inspect(ctx)
	})
	if err == nil {
		m.warnOfDifferences()
	}
	return err
}

// run watches the consumer until ctx ends. After any trouble with the broker
// it creates again whatever has been deleted.
func (m *monitor) run(ctx context.Context) {
	conn, served := m.js.Conn(), time.Now()
	for streams.Sleep(ctx, repairPause) {
		repair := false
		select {
		case <-ctx.Done():
			return
		case <-time.After(inspectEvery - repairPause):
		case <-m.troubled:
			repair = true
		}
		if !conn.IsConnected() {
			served = time.Now()
			continue
		}
		var err error
		if repair {
			err = m.repair(ctx)
		}
		if err == nil {
			err = m.inspect(ctx)
		}
		if err == nil || ctx.Err() != nil {
			served = time.Now()
			continue
		}
		m.healthy.Store(false)
		m.trouble(err)
		// A server that is cut off from its cluster keeps its clients, and serves none.
		if time.Since(served) > serverPatience && len(conn.Servers()) > 1 && !errors.Is(err, streams.ErrCannotCreate) {
			m.log.Warn("JetStream does not answer on this server; trying another", "server", conn.ConnectedAddr())
			_ = conn.ForceReconnect() // fails only on a closed connection
			served = time.Now()
		}
	}
}

// repair creates again what has been deleted, and says what was lost with it.
func (m *monitor) repair(ctx context.Context) error {
	created, err := streams.Create(ctx, m.js, m.prefix, m.settings)
	for _, kind := range created {
		if m.streams.Stream(kind) != nil {
			m.log.Error("a stream was deleted and is now empty; restore a backup to get back what it held", "stream", kind.Name(m.prefix))
		}
	}
	return err
}

// inspect learns the backlog, and what an operator may have changed.
func (m *monitor) inspect(ctx context.Context) error {
	consumer, err := m.streams.Consumer(ctx)
	if err != nil {
		return err
	}
	for _, kind := range []streams.Kind{streams.Batches, streams.Results, streams.Ledgers} {
		if err := m.streams.Refresh(ctx, kind); err != nil {
			return err
		}
	}
	// The consumer hears of new batches a moment after their publishers do, so
	// its own count can be too low.
	m.metrics.backlog.Set(float64(m.streams.Stream(streams.Batches).CachedInfo().State.Msgs))
	m.ackWait.Store(int64(consumer.Config.AckWait))
	m.healthy.Store(true)
	return nil
}

// warnOfDifferences tells of settings that have no effect, because what they
// shape exists already, and of streams that the replica does without.
func (m *monitor) warnOfDifferences() {
	results := m.streams.Stream(streams.Results).CachedInfo().Config
	rejected := m.streams.Stream(streams.Rejected).CachedInfo().Config
	warn := func(differs bool, setting string, kept slog.Value) {
		if differs {
			m.log.Warn("the broker keeps the value that it has", "setting", setting, "kept", kept)
		}
	}
	warn(results.Replicas != m.settings.Replicas, "EVENHAND_STREAM_REPLICAS", slog.IntValue(results.Replicas))
	warn(results.MaxAge != m.settings.DecisionRetention, "EVENHAND_DECISION_RETENTION", slog.StringValue(results.MaxAge.String()))
	warn(rejected.MaxAge != m.settings.RejectionRetention, "EVENHAND_REJECTION_RETENTION", slog.StringValue(rejected.MaxAge.String()))
	warn(m.lease() != m.settings.AckWait, "EVENHAND_ACK_WAIT", slog.StringValue(m.lease().String()))
	if results.Replicas == 1 && m.js.Conn().ConnectedClusterName() != "" {
		m.log.Warn("the streams have one replica, so they do not outlive their server; see EVENHAND_STREAM_REPLICAS")
	}
	for _, kind := range m.streams.Missing() {
		m.log.Warn("a stream is missing, and what needs it waits; have an operator run `evenhand init`", "stream", kind.Name(m.prefix))
	}
}
