// Package streams defines what evenhand keeps in JetStream, and reads and
// writes it. Every call makes one try; [Retry] makes more.
//
// With the default prefix:
//
//	EVENHAND_BATCHES   evenhand.batches.<team>        until a worker has answered
//	EVENHAND_RESULTS   evenhand.results.<team>.<id>   one decision for an id
//	EVENHAND_REJECTED  evenhand.rejected.<team>.<id>  rejections
//	EVENHAND_REFUSED   evenhand.refused.<sending>     the bytes that were rejected
//	EVENHAND_LEDGERS   evenhand.ledgers.<team>        the team's current record
//	EVENHAND_CRASHES   evenhand.crashes.<sending>     workers that died on a batch
package streams

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/messages"
)

// Consumer is the name of the durable consumer that all workers share.
const Consumer = "workers"

// A Kind is one of the streams. It is also the second token of its subjects.
type Kind string

// The streams.
const (
	Batches  Kind = "batches"
	Results  Kind = "results"
	Rejected Kind = "rejected"
	Refused  Kind = "refused"
	Ledgers  Kind = "ledgers"
	Crashes  Kind = "crashes"
)

// Kinds returns every stream, the batches last: once publishers can send, all
// that an answer needs is there.
func Kinds() []Kind {
	return []Kind{Results, Rejected, Refused, Ledgers, Crashes, Batches}
}

// Name returns the name of the stream under a prefix.
func (k Kind) Name(p messages.Prefix) string {
	return strings.TrimSuffix(p.BatchStream(), "BATCHES") + strings.ToUpper(string(k))
}

// subject returns a subject of the stream under a prefix.
func (k Kind) subject(p messages.Prefix, tokens ...string) string {
	return p.String() + "." + string(k) + "." + strings.Join(tokens, ".")
}

// RequestTimeout bounds one round trip. A request that was under way when a
// server died is never answered, so this is also how long that stalls a batch.
const RequestTimeout = 5 * time.Second

// A Set is the streams under one prefix. It is safe for concurrent use, and
// stays valid when a stream is deleted and created again.
type Set struct {
	js      jetstream.JetStream
	prefix  messages.Prefix
	streams map[Kind]jetstream.Stream
	outbox  outbox
}

// Open finds the streams. If one is missing, the error matches
// [jetstream.ErrStreamNotFound]. Writes rely on js to give up on a confirmation
// after [RequestTimeout].
func Open(ctx context.Context, js jetstream.JetStream, prefix messages.Prefix) (*Set, error) {
	s := &Set{js: js, prefix: prefix, streams: map[Kind]jetstream.Stream{}}
	for _, kind := range Kinds() {
		stream, err := once(ctx, func(ctx context.Context) (jetstream.Stream, error) {
			return js.Stream(ctx, kind.Name(prefix))
		})
		if err != nil {
			return nil, fmt.Errorf("opening the stream %s: %w", kind.Name(prefix), err)
		}
		s.streams[kind] = stream
	}
	return s, nil
}

// Stream returns one of the streams.
func (s *Set) Stream(kind Kind) jetstream.Stream { return s.streams[kind] }

// Refresh reads a stream's limits again, for [Set.Room].
func (s *Set) Refresh(ctx context.Context, kind Kind) error {
	_, err := once(ctx, func(ctx context.Context) (*jetstream.StreamInfo, error) { return s.streams[kind].Info(ctx) })
	if err != nil {
		return fmt.Errorf("looking for the stream %s: %w", kind.Name(s.prefix), err)
	}
	return nil
}

// last returns the newest message on a subject, or nil. On a cluster the
// answer can be stale, whichever server gives it.
func (s *Set) last(ctx context.Context, kind Kind, subject string) (*jetstream.RawStreamMsg, error) {
	msg, err := once(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return s.streams[kind].GetLastMsgForSubject(ctx, subject)
	})
	if err != nil && !errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, fmt.Errorf("reading from %s: %w", kind.Name(s.prefix), err)
	}
	return msg, nil
}

// once gives one round trip its time limit.
func once[T any](ctx context.Context, request func(context.Context) (T, error)) (T, error) {
	ctx, cancel := context.WithTimeout(ctx, RequestTimeout)
	defer cancel()
	return request(ctx)
}
