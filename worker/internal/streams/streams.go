// Package streams defines what evenhand keeps in JetStream, and reads and
// writes it. Every call makes one try; [Retry] makes more.
//
// The streams are listed in table.go. With the default prefix:
//
//	EVENHAND_BATCHES   evenhand.batches.<team>        until a worker has answered
//	EVENHAND_RESULTS   evenhand.results.<team>.<id>   one decision for an id
//	EVENHAND_REJECTED  evenhand.rejected.<team>.<id>  rejections
//	EVENHAND_REFUSED   evenhand.refused.<sending>     the bytes that were rejected
//	EVENHAND_LEDGERS   evenhand.ledgers.<team>        the team's current record
//	EVENHAND_JOURNAL   evenhand.journal.<team>.<key>  the team's worklist
//	EVENHAND_CRASHES   evenhand.crashes.<sending>     workers that died on a batch
package streams

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/semaphore"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/direct"
)

// Consumer is the name of the durable consumer that all workers share.
const Consumer = "workers"

// RequestTimeout bounds one round trip. A request that was under way when a
// server died is never answered, so this is also how long that stalls a batch.
const RequestTimeout = 5 * time.Second

var errOtherPrefix = errors.New("it belongs to another prefix")

// A Set is the streams under one prefix. It is safe for concurrent use, and
// stays valid when a stream is deleted and created again.
type Set struct {
	js     jetstream.JetStream
	prefix messages.Prefix
	// streams has an entry for every kind, which is nil until the stream is found.
	streams map[Kind]*atomic.Pointer[jetstream.Stream]
	// readDirectly and remote say how to read them: see read.go.
	readDirectly map[Kind]bool
	remote       atomic.Bool
	// decisionReads bounds those under way, as the smallest batch can have the id of the largest decision.
	decisionReads *direct.Window
	// scans bounds the reads that any team makes of other teams' batches, which may be large.
	scans *semaphore.Weighted

	// unsafe is what [Set.Inspect] found last.
	unsafe atomic.Pointer[error]
	pulls  streak
	writes map[Kind]*streak
	outbox outbox
}

// Open finds the streams. If one is missing that is not [Kind.Optional], the
// error matches [jetstream.ErrStreamNotFound]. Writes rely on js to give up on
// a confirmation after [RequestTimeout].
func Open(ctx context.Context, js jetstream.JetStream, prefix messages.Prefix) (*Set, error) {
	s := &Set{js: js, prefix: prefix, streams: map[Kind]*atomic.Pointer[jetstream.Stream]{}, readDirectly: map[Kind]bool{}, writes: map[Kind]*streak{}}
	s.decisionReads, s.scans = direct.NewWindow(), semaphore.NewWeighted(scansAtOnce)
	for _, kind := range Kinds() {
		s.streams[kind], s.writes[kind] = new(atomic.Pointer[jetstream.Stream]), new(streak)
		s.readDirectly[kind] = kind.definition().readDirectly()
		_, err := s.Find(ctx, kind)
		lacking := errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, nats.ErrPermissionViolation)
		if err != nil && (!lacking || !kind.Optional()) {
			return nil, err
		}
	}
	return s, nil
}

// Stream returns one of the streams, or nil for an optional one that has not been found.
func (s *Set) Stream(kind Kind) jetstream.Stream {
	if stream := s.streams[kind].Load(); stream != nil {
		return *stream
	}
	return nil
}

// Missing returns the optional streams that have not been found.
func (s *Set) Missing() []Kind {
	return slices.DeleteFunc(Kinds(), func(kind Kind) bool { return s.Stream(kind) != nil })
}

// Find returns one of the streams. It asks the broker only for one that is
// [Set.Missing]. If that still is, the error matches [jetstream.ErrStreamNotFound],
// or [nats.ErrPermissionViolation] for a user who may not ask.
func (s *Set) Find(ctx context.Context, kind Kind) (jetstream.Stream, error) {
	if stream := s.Stream(kind); stream != nil {
		return stream, nil
	}
	if err := s.Refresh(ctx, kind); err != nil {
		return nil, err
	}
	return s.Stream(kind), nil
}

// Refresh reads a stream's description again, for [Set.Room].
func (s *Set) Refresh(ctx context.Context, kind Kind) error {
	stream, err := lookUp(ctx, s.js, s.prefix, kind)
	if err != nil {
		return fmt.Errorf("opening the stream %s: %w", kind.Name(s.prefix), err)
	}
	s.streams[kind].Store(&stream)
	if kind == Batches {
		s.remote.Store(isRemote(s.js.Conn(), stream.CachedInfo()))
	}
	return nil
}

func lookUp(ctx context.Context, js jetstream.JetStream, prefix messages.Prefix, kind Kind) (jetstream.Stream, error) {
	stream, err := unlessDenied(ctx, js.Conn(), kind.Name(prefix), func(ctx context.Context) (jetstream.Stream, error) {
		return js.Stream(ctx, kind.Name(prefix))
	})
	if err != nil {
		return nil, err
	}
	return stream, kind.CheckPrefix(prefix, stream.CachedInfo().Config.Subjects)
}

// LastSequence returns the last sequence that a stream has given out, by its leader's word.
func (s *Set) LastSequence(ctx context.Context, kind Kind) (uint64, error) {
	stream, err := lookUp(ctx, s.js, s.prefix, kind)
	if err != nil {
		return 0, fmt.Errorf("looking into %s: %w", kind.Name(s.prefix), err)
	}
	return stream.CachedInfo().State.LastSeq, nil
}

// once gives one round trip its time limit.
func once[T any](ctx context.Context, request func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, RequestTimeout)
	defer cancel()
	return request(ctx)
}

// unlessDenied is [once] for a request whose subject ends in name, and which the
// user may have no right to make. The server tells of a denial apart from the
// request, which by itself would only time out.
func unlessDenied[T any](ctx context.Context, nc *nats.Conn, name string, request func(context.Context) (T, error)) (T, error) {
	ctx, deny := context.WithCancelCause(ctx)
	defer deny(nil)
	earlier := nc.LastError()
	go func() {
		for tick := time.Tick(10 * time.Millisecond); ; {
			select {
			case <-ctx.Done():
				return
			case <-tick:
			}
			err := nc.LastError()
			if errors.Is(err, nats.ErrPermissionViolation) && !errors.Is(err, earlier) && strings.Contains(err.Error(), "."+name+`"`) {
				deny(err)
			}
		}
	}()
	result, err := once(ctx, request)
	if cause := context.Cause(ctx); err != nil && errors.Is(cause, nats.ErrPermissionViolation) {
		err = cause
	}
	return result, err
}
