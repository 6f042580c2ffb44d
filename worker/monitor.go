package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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
	// joinPatience is how long the servers of a new cluster may take to find each other.
	joinPatience = 8 * time.Second
	// leftoverPatience is how long an acknowledged batch may take to leave the queue.
	leftoverPatience = 2 * time.Second
)

var errPaused = errors.New("the consumer " + streams.Consumer + " is paused: resume it with `nats consumer resume`")

// needsOperator reports whether a broker answers, and waiting will not cure what it says.
func needsOperator(err error) bool {
	return errors.Is(err, streams.ErrCannotCreate) || errors.Is(err, streams.ErrUnsafe) || errors.Is(err, errPaused)
}

// A monitor looks after a replica's broker: it sets the streams up, hears of
// every request that fails, creates again what has been deleted, and knows
// whether work can move.
type monitor struct {
	js       jetstream.JetStream
	prefix   messages.Prefix
	settings streams.Settings
	log      *slog.Logger
	metrics  *metrics
	// checkBroker is [Config.CheckBroker], or nil.
	checkBroker func() error

	// streams is set by setUp.
	streams *streams.Set
	// healthy says that the last inspection succeeded.
	healthy atomic.Bool
	// obstacle is what was last logged as keeping work from moving.
	obstacle string
	leftover leftover
	// ackWait is the consumer's lease, which may differ from the setting.
	ackWait atomic.Int64
	// troubled is signalled when a request to the broker fails.
	troubled chan struct{}
	// An outage meets every batch in flight.
	complaints rate.Sometimes
}

func newMonitor(js jetstream.JetStream, cfg Config, log *slog.Logger, m *metrics) *monitor {
	return &monitor{
		js: js, prefix: cfg.Broker.Prefix, settings: cfg.streams(), log: log, metrics: m, checkBroker: cfg.CheckBroker,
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

// ready reports whether batches can be taken and answered now.
func (m *monitor) ready() bool {
	return m.healthy.Load() && m.js.Conn().IsConnected() && m.failing() == nil
}

// failing returns what keeps work from moving on a broker that passes inspection.
func (m *monitor) failing() error {
	if m.checkBroker != nil {
		if err := m.checkBroker(); err != nil {
			return err
		}
	}
	return m.streams.Failing()
}

func (m *monitor) lease() time.Duration { return time.Duration(m.ackWait.Load()) }

// setUp waits for JetStream, and creates what is missing.
func (m *monitor) setUp(ctx context.Context) error {
	var tooFewSince time.Time
	err := m.retry(ctx, func() (err error) {
		if _, err = streams.Create(ctx, m.js, m.prefix, m.settings); err == nil {
			m.streams, err = streams.Open(ctx, m.js, m.prefix)
		}
		if err == nil {
			err = m.inspect(ctx)
		}
		if errors.Is(err, streams.ErrTooFewServers) {
			if tooFewSince = cmp.Or(tooFewSince, time.Now()); time.Since(tooFewSince) < joinPatience {
				return err
			}
		}
		switch {
		case errors.Is(err, errPaused):
			return nil
		case needsOperator(err):
			return backoff.Permanent(err)
		}
		return err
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
		if ctx.Err() != nil {
			return
		}
		m.report(cmp.Or(err, m.failing()))
		if err == nil {
			served = time.Now()
			continue
		}
		m.healthy.Store(false)
		if errors.Is(err, streams.ErrUnsafe) || errors.Is(err, errPaused) {
			continue
		}
		m.trouble(err)
		// A server that is cut off from its cluster keeps its clients, and serves none.
		if time.Since(served) > serverPatience && len(conn.Servers()) > 1 && !needsOperator(err) {
			m.log.Warn("JetStream does not answer on this server; trying another", "server", conn.ConnectedAddr())
			_ = conn.ForceReconnect() // fails only on a closed connection
			served = time.Now()
		}
	}
}

// report logs why the replica is not ready, once for each reason.
func (m *monitor) report(err error) {
	switch {
	case err != nil && err.Error() != m.obstacle:
		m.obstacle = err.Error()
		m.log.Error("work cannot move", "error", err)
	case err == nil && m.obstacle != "":
		m.obstacle = ""
		m.log.Info("work can move again")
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
	consumer, err := m.streams.Inspect(ctx)
	if consumer == nil {
		return err
	}
	// The consumer hears of new batches a moment after their publishers do, so
	// its own count can be too low.
	queue := m.streams.Stream(streams.Batches).CachedInfo().State
	m.metrics.backlog.Set(float64(queue.Msgs))
	m.ackWait.Store(int64(consumer.Config.AckWait))
	switch {
	case err != nil:
		return err
	case consumer.Paused:
		return errPaused
	}
	m.healthy.Store(true)
	m.clearLeftovers(ctx, consumer, queue)
	return nil
}

// clearLeftovers has batches delivered again that were acknowledged and are still
// queued, where they would pass for a backlog. A full disk leaves such batches, and
// so does a backup of a server before 2.15.
func (m *monitor) clearLeftovers(ctx context.Context, consumer *jetstream.ConsumerInfo, queue jetstream.StreamState) {
	idle := consumer.NumAckPending == 0 && consumer.NumPending == 0
	if !idle || queue.Msgs == 0 || queue.FirstSeq > consumer.Delivered.Stream {
		m.leftover = leftover{}
		return
	}
	if m.leftover.first != queue.FirstSeq {
		m.leftover = leftover{first: queue.FirstSeq, since: time.Now()}
	}
	if m.leftover.handled || time.Since(m.leftover.since) < leftoverPatience {
		return
	}
	m.leftover.handled = true
	err := errors.New("their decisions may have expired, so that they would be decided again")
	if kept := m.streams.Stream(streams.Results).CachedInfo().Config.MaxAge; kept == 0 || time.Since(queue.FirstTime) < kept/2 {
		err = streams.Redeliver(ctx, m.js, m.prefix, consumer.Config)
	}
	if err != nil {
		m.log.Warn("answered batches are still queued, and only make the backlog seem larger", "batches", queue.Msgs, "error", err,
			"advice", fmt.Sprintf("nats stream purge %s --seq %d", streams.Batches.Name(m.prefix), consumer.Delivered.Stream+1))
	}
}

// A leftover is the first batch of a queue that the consumer has finished with.
type leftover struct {
	first   uint64
	since   time.Time
	handled bool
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
	if m.streams.Remote() {
		m.warnOfLeaf()
	}
	for _, kind := range m.streams.Missing() {
		m.log.Warn("a stream is missing, and what needs it waits; have an operator run `evenhand init`", "stream", kind.Name(m.prefix))
	}
}

// warnOfLeaf tells of what would drop the link of a leaf node.
func (m *monitor) warnOfLeaf() {
	if payload := m.js.Conn().MaxPayload(); payload < messages.MaxMessageBytes {
		m.log.Warn(streams.LeafAdvice, "max_payload", payload)
	}
	for _, kind := range streams.Kinds() {
		if stream := m.streams.Stream(kind); stream != nil && !stream.CachedInfo().Config.AllowDirect {
			m.log.Warn("behind a leaf node, reading a large message from this stream drops the link",
				"advice", "nats stream edit "+kind.Name(m.prefix)+" --allow-direct")
		}
	}
}
