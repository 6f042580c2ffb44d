// Package direct reads single messages of a stream by direct get. That takes no
// consumer and no right to the stream's description, which can list every team's
// ids, so it can be granted to another NATS account subject by subject. Any
// replica may answer, so on a cluster a read can be a moment behind.
package direct

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Timeout bounds [Get.Try].
const Timeout = 4 * time.Second

// API returns the subject of a request to JetStream.
func API(js jetstream.JetStream, tokens ...string) string {
	return strings.TrimSuffix(cmp.Or(js.Options().APIPrefix, jetstream.DefaultAPIPrefix), ".") + "." + strings.Join(tokens, ".")
}

// A Stream makes the gets of one stream.
type Stream struct {
	conn *nats.Conn
	api  string
}

// Open returns the stream of that name. It does not use the network.
func Open(js jetstream.JetStream, name string) Stream {
	return Stream{js.Conn(), API(js, "DIRECT.GET", name)}
}

// Last asks for the newest message on a subject. As the request's own subject
// ends in that one, the right to it can be given team by team.
func (s Stream) Last(subject string) Get {
	return Get{Subject: s.api + "." + subject, stream: s}
}

// Next asks for the first message after a sequence whose subject matches filter.
// It takes the right to read the whole stream.
func (s Stream) Next(filter string, after uint64) Get {
	return Get{Subject: s.api, stream: s, body: fmt.Appendf(nil, `{"seq":%d,"next_by_subj":%q}`, after+1, filter)}
}

// A Get is the request for one message.
type Get struct {
	// Subject is where the request goes.
	Subject string

	stream Stream
	body   []byte
}

// Do returns the message, or nil if there is none. If nothing serves the stream,
// the error is [nats.ErrNoResponders].
func (g Get) Do(ctx context.Context) (*jetstream.RawStreamMsg, error) {
	reply, err := g.stream.conn.RequestWithContext(ctx, g.Subject, g.body)
	if err != nil {
		return nil, err
	}
	return decode(reply)
}

// Try is [Get.Do] for a caller who would rather fail than wait for the broker.
func (g Get) Try(ctx context.Context) (*jetstream.RawStreamMsg, error) {
	// What is sent while disconnected would wait in a buffer.
	if !g.stream.conn.IsConnected() {
		return nil, errors.New("the broker is away")
	}
	ctx, cancel := context.WithTimeout(ctx, Timeout)
	defer cancel()
	msg, err := g.Do(ctx)
	if err != nil {
		return nil, fmt.Errorf("asking %s: %w", g.stream.api, err)
	}
	return msg, nil
}

func decode(reply *nats.Msg) (*jetstream.RawStreamMsg, error) {
	// The server's headers come after the sender's.
	take := func(name string) (value string) {
		if values := reply.Header[name]; len(values) > 0 {
			value = values[len(values)-1]
		}
		delete(reply.Header, name)
		return value
	}
	if take(jetstream.StreamHeader) == "" {
		if status := reply.Header.Get("Status"); status != "404" {
			return nil, fmt.Errorf("the broker refused a read: %s %s", status, reply.Header.Get("Description"))
		}
		return nil, nil
	}
	sequence, sequenceErr := strconv.ParseUint(take(jetstream.SequenceHeader), 10, 64)
	stored, timeErr := time.Parse(time.RFC3339Nano, take(jetstream.TimeStampHeaer))
	if sequenceErr != nil || timeErr != nil {
		return nil, jetstream.ErrInvalidJetStreamResponse
	}
	return &jetstream.RawStreamMsg{Subject: take(jetstream.SubjectHeader), Sequence: sequence, Header: reply.Header, Data: reply.Data, Time: stored}, nil
}
