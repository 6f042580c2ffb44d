package client

import (
	"context"
	"fmt"
	"strconv"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/internal/streams"
)

// A stored is an answer and its place in its stream, or zero for none.
//
// Answers are read by direct get, and not through a [jetstream.Stream]: opening
// one takes the right to stream info, which can list every team's ids.
type stored struct {
	messages.Answer
	sequence uint64
	// digest is that of the message that it answers.
	digest string
}

// last returns the newest answer on a subject.
func (c *Client) last(ctx context.Context, stream, subject string) (stored, error) {
	return answerIn(c.lastMessage(ctx, stream, subject))
}

// lastMessage returns the newest message on a subject, or nil. As the request's
// own subject ends in that one, the right to it can be given team by team.
func (c *Client) lastMessage(ctx context.Context, stream, subject string) (*jetstream.RawStreamMsg, error) {
	// Waiting for a slot must not use up the request's own time.
	select {
	case c.reads <- struct{}{}:
		defer func() { <-c.reads }()
	case <-ctx.Done():
		return nil, ended{ctx}
	}
	api := c.api("DIRECT.GET", stream, subject)
	return persist(ctx, c, c.request(api), func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return c.read(ctx, api, nil)
	})
}

// next returns the first answer on a subject after a sequence. It needs the
// right to read the whole stream, and tries once.
func (c *Client) next(ctx context.Context, stream, subject string, after uint64) (stored, error) {
	ctx, cancel := c.link.attempt(ctx, streams.RequestTimeout)
	defer cancel()
	return answerIn(c.read(ctx, c.api("DIRECT.GET", stream), fmt.Appendf(nil, `{"seq":%d,"next_by_subj":%q}`, after+1, subject)))
}

func (c *Client) read(ctx context.Context, api string, body []byte) (*jetstream.RawStreamMsg, error) {
	reply, err := c.js.Conn().RequestWithContext(ctx, api, body)
	if err != nil {
		return nil, err
	}
	status := reply.Header.Get("Status")
	if status == "404" {
		return nil, nil
	}
	sequence, err := strconv.ParseUint(reply.Header.Get(jetstream.SequenceHeader), 10, 64)
	if err != nil {
		return nil, fmt.Errorf("the broker refused a read: %s %s", status, reply.Header.Get("Description"))
	}
	return &jetstream.RawStreamMsg{Sequence: sequence, Header: reply.Header, Data: reply.Data}, nil
}

func answerIn(msg *jetstream.RawStreamMsg, err error) (stored, error) {
	if msg == nil {
		return stored{}, err
	}
	answer, err := messages.ParseAnswer(msg.Data)
	if err != nil {
		return stored{}, fmt.Errorf("message %d of %s: %w", msg.Sequence, msg.Header.Get(jetstream.StreamHeader), err)
	}
	return stored{answer, msg.Sequence, msg.Header.Get(streams.DigestHeader)}, nil
}
