package client

import (
	"context"
	"fmt"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/direct"
	"github.com/evenhand/evenhand/worker/internal/streams"
)

// A stored is an answer and its place in its stream, or zero for none.
type stored struct {
	messages.Answer
	sequence uint64
	// digest is that of the message that it answers.
	digest string
}

// last returns the newest answer on a subject.
func (c *Client) last(ctx context.Context, stream, subject string) (stored, error) {
	return answerIn(direct.Guarded(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return c.lastMessage(ctx, stream, subject)
	}))
}

// lastMessage returns the newest message on a subject, or nil.
func (c *Client) lastMessage(ctx context.Context, stream, subject string) (*jetstream.RawStreamMsg, error) {
	// Waiting for a slot must not use up the request's own time.
	select {
	case c.reads <- struct{}{}:
		defer func() { <-c.reads }()
	case <-ctx.Done():
		return nil, ended{ctx}
	}
	get := direct.Open(c.js, stream).Last(subject)
	return persist(ctx, c, c.request(get.Subject), get.Do)
}

// next returns the first answer on a subject after a sequence. It needs the
// right to read the whole stream, and tries once.
func (c *Client) next(ctx context.Context, stream, subject string, after uint64) (stored, error) {
	ctx, cancel := c.link.attempt(ctx, streams.RequestTimeout)
	defer cancel()
	return answerIn(direct.Guarded(ctx, direct.Open(c.js, stream).Next(subject, after).Do))
}

func answerIn(msg *jetstream.RawStreamMsg, err error) (stored, error) {
	if msg == nil {
		return stored{}, err
	}
	answer, err := messages.ParseAnswer(msg.Data)
	if err != nil {
		return stored{}, fmt.Errorf("message %d on %s: %w", msg.Sequence, msg.Subject, err)
	}
	return stored{answer, msg.Sequence, msg.Header.Get(streams.DigestHeader)}, nil
}
