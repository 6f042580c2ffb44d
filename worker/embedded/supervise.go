package embedded

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/evenhand/evenhand/worker/internal/streams"
)

const (
	// lookEvery is how often the disk's free space is read.
	lookEvery = 100 * time.Millisecond
	// restartPause keeps a disk that fails again at once from causing a storm of restarts.
	restartPause = time.Second
)

// A supervisor is the goroutine of [Server.supervise].
type supervisor struct {
	cancel  context.CancelFunc
	running sync.WaitGroup
}

// Err returns why the server stores nothing at the moment, or nil. A server whose
// disk is full refuses every write, and goes on by itself once there is room.
func (s *Server) Err() error {
	if err := s.trouble.Load(); err != nil {
		return *err
	}
	return nil
}

// supervise keeps the server working until ctx ends. Left alone, nats-server gives
// a write that finds the disk full no reply, and fails every later one until it
// is restarted.
func (s *Server) supervise(ctx context.Context) {
	for streams.Sleep(ctx, lookEvery) {
		err := checkRoom(s.opts.StoreDir, 1)
		if failure := s.log.writeFailure.Load(); err == nil && failure != nil {
			err = fmt.Errorf("the disk of %s is full or faulty: %s", s.opts.StoreDir, *failure)
		}
		if err == nil {
			continue
		}
		s.trouble.Store(&err)
		s.log.to.Error("refusing batches until the disk has room; none that was acknowledged is lost", "error", err)
		s.refuseWrites()
		for streams.Sleep(ctx, restartPause) {
			// With just one reserve it would be full again after a few batches.
			if err = checkRoom(s.opts.StoreDir, 2); err == nil {
				if err = checkWrite(s.opts.StoreDir); err == nil {
					err = s.restart(ctx)
				}
			}
			if err == nil {
				s.trouble.Store(nil)
				s.log.to.Info("the disk has room again")
				break
			}
			s.trouble.Store(new(err))
		}
	}
}

// refuseWrites has the server answer every write with an error, until its restart.
func (s *Server) refuseWrites() {
	none := server.JetStreamAccountLimits{MaxStore: 0, MaxMemory: -1, MaxStreams: -1, MaxConsumers: -1, MaxAckPending: -1}
	// This fails only if JetStream has shut itself down, which refuses them too.
	_ = s.nats.GlobalAccount().UpdateJetStreamLimits(map[string]server.JetStreamAccountLimits{"": none})
}

func (s *Server) restart(ctx context.Context) error {
	s.stop()
	s.log.writeFailure.Store(nil)
	return s.start(ctx)
}
