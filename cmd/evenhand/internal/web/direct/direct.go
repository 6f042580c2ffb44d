// Package direct reads single messages of a stream by direct get. That takes no
// consumer and no right to the stream's description, so it can be granted to
// another NATS account subject by subject.
package direct

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Timeout bounds one read.
const Timeout = 4 * time.Second

// ErrAway means that the connection to the broker is down.
var ErrAway = errors.New("the broker is away")

// A Message is what a stream holds at a sequence. The zero value is none.
type Message struct {
	Subject  string
	Sequence uint64
	Header   nats.Header
	Data     []byte
}

// A Stream is read with one try for each call. If nothing serves it, the error
// matches [nats.ErrNoResponders]. On a cluster, a read can be a moment behind.
type Stream struct {
	conn *nats.Conn
	api  string
}

// Open returns the stream of that name. It does not use the network.
func Open(js jetstream.JetStream, name string) Stream {
	api := cmp.Or(js.Options().APIPrefix, "$JS.API")
	if api[len(api)-1] != '.' {
		api += "."
	}
	return Stream{js.Conn(), api + "DIRECT.GET." + name}
}

// Last returns the newest message on a subject.
func (s Stream) Last(ctx context.Context, subject string) (Message, error) {
	return s.get(ctx, s.api+"."+subject, nil)
}

// Next returns the first message after a sequence whose subject matches filter.
// It takes the right to read the whole stream.
func (s Stream) Next(ctx context.Context, filter string, after uint64) (Message, error) {
	return s.get(ctx, s.api, fmt.Appendf(nil, `{"seq":%d,"next_by_subj":%q}`, after+1, filter))
}

func (s Stream) get(ctx context.Context, subject string, request []byte) (Message, error) {
	// What is sent while disconnected would wait in a buffer.
	if !s.conn.IsConnected() {
		return Message{}, ErrAway
	}
	ctx, cancel := context.WithTimeout(ctx, Timeout)
	defer cancel()
	reply, err := s.conn.RequestWithContext(ctx, subject, request)
	if err != nil {
		return Message{}, fmt.Errorf("asking %s: %w", s.api, err)
	}
	status := reply.Header.Get("Status")
	if status == "404" {
		return Message{}, nil
	}
	sequence, err := strconv.ParseUint(reply.Header.Get(jetstream.SequenceHeader), 10, 64)
	if err != nil {
		return Message{}, fmt.Errorf("the broker refused %s: %s %s", s.api, status, reply.Header.Get("Description"))
	}
	return Message{reply.Header.Get(jetstream.SubjectHeader), sequence, reply.Header, reply.Data}, nil
}
