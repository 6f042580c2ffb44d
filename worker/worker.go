// Package worker runs one replica of evenhand: it takes batches from NATS
// JetStream, decides them, and stores one answer for each.
//
// Replicas keep nothing of their own and know nothing of each other. They share
// one pull consumer, and a batch is acknowledged only once its answer is stored,
// so any replica can die at any moment.
package worker

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"os"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/time/rate"

	"github.com/evenhand/evenhand/worker/internal/ledger"
	"github.com/evenhand/evenhand/worker/internal/streams"
)

// lastWords bounds each of the requests that follow a hard stop.
const lastWords = time.Second

// Run decides batches until ctx ends. It waits for a broker that is not up yet,
// creates the streams that are missing, and outlives any outage.
//
// When ctx ends it takes no more batches and hands back those not begun. The
// others have [Config.ShutdownGrace] to finish before they are handed back too.
// Run returns at most 3 s after that, with nil. An error means that the
// settings, the credentials or the permissions cannot work.
func Run(ctx context.Context, cfg Config) error {
	if err := cfg.Validate(); err != nil {
		return err
	}
	w := newReplica(ctx, cfg)
	if cfg.HTTPAddr != "" {
		stop, err := w.serveHTTP()
		if err != nil {
			return err
		}
		defer stop()
	}
	js, err := w.cfg.Broker.Dial(ctx)
	if err == nil {
		w.conn = js.Conn()
		defer w.conn.Close()
		err = w.setUp(ctx, js)
	}
	switch {
	case ctx.Err() != nil:
		return nil
	case err != nil:
		return err
	}
	w.work(ctx, js)
	return nil
}

// Init creates the streams and the consumer that are missing, as [Run] does. An
// operator calls it for workers that have no right to.
func Init(ctx context.Context, cfg Config) error {
	if err := cfg.Validate(); err != nil {
		return err
	}
	js, err := cfg.Broker.Dial(ctx)
	if err != nil {
		return err
	}
	defer js.Conn().Close()
	return streams.CreateAll(ctx, js, cfg.Broker.Prefix, cfg.streams())
}

// A replica is the state of one [Run].
type replica struct {
	cfg     Config
	log     *slog.Logger
	metrics *metrics
	hand    *hand
	slots   *slots
	// starting ends with the soft stop, and with it every wait to begin. The
	// contexts that are passed along end with the hard stop.
	starting context.Context

	// These are set before the loops start.
	conn    *nats.Conn
	streams *streams.Set
	ledgers *ledger.Store

	// inspected is conn while the last look at the consumer succeeded, else nil.
	inspected atomic.Pointer[nats.Conn]
	// ackWait is the consumer's lease, which may differ from the setting.
	ackWait  atomic.Int64
	answered atomic.Int64
	// withdraw ends the open pull.
	withdraw atomic.Pointer[context.CancelFunc]
	// troubled is signalled when a request to the broker fails.
	troubled chan struct{}
	// An outage, or a ledger that cannot be read, meets every batch in hand.
	complaints, ledgerComplaints rate.Sometimes
}

func newReplica(ctx context.Context, cfg Config) *replica {
	if cfg.Name == "" {
		host, _ := os.Hostname()
		host = strings.Join(strings.FieldsFunc(host, unprintable), "-")
		cfg.Name = fmt.Sprintf("%s-%d", cmp.Or(host, "worker"), os.Getpid())
	}
	log := cmp.Or(cfg.Logger, cfg.NewLogger(os.Stderr)).With("worker", cfg.Name)
	cfg.Broker.WaitForBroker, cfg.Broker.Logger = true, log
	w := &replica{
		cfg:              cfg,
		log:              log,
		hand:             newHand(cfg.Concurrency),
		slots:            newSlots(cfg.Concurrency),
		starting:         ctx,
		troubled:         make(chan struct{}, 1),
		complaints:       rate.Sometimes{Interval: 10 * time.Second},
		ledgerComplaints: rate.Sometimes{Interval: 10 * time.Second},
	}
	w.metrics = newMetrics(w.ready)
	return w
}

// work runs the loops until ctx has ended and the hand is empty.
func (w *replica) work(ctx context.Context, js jetstream.JetStream) {
	w.ledgers = ledger.NewStore(w.streams)
	w.warnOfDifferences()
	w.log.Info("ready", "broker", w.cfg.Broker, "prefix", w.cfg.Broker.Prefix.String(), "concurrency", w.cfg.Concurrency)
	if w.cfg.OnReady != nil {
		w.cfg.OnReady()
	}

	// A replica's live heap is so small that the collector would run every few
	// dozen batches. This is never touched, so it is address space, not memory.
	ballast := make([]byte, 24<<20)
	defer runtime.KeepAlive(ballast)

	working, hardStop := context.WithCancel(context.WithoutCancel(ctx))
	beating, stopBeating := context.WithCancel(context.WithoutCancel(ctx))
	var loops sync.WaitGroup
	loops.Go(func() { w.heartbeat(beating) })
	loops.Go(func() { w.upkeep(working, js) })
	loops.Go(func() {
		<-ctx.Done()
		w.log.Info("stopping", "grace", w.cfg.ShutdownGrace.String())
		sleep(working, w.cfg.ShutdownGrace)
		hardStop()
	})
	w.pull(working)
	hardStop()
	stopBeating()
	loops.Wait()

	if w.conn.IsConnected() {
		_ = w.conn.FlushTimeout(lastWords) // a lost acknowledgement only causes a repeat
	}
	w.log.Info("stopped", "answered", w.answered.Load())
}
