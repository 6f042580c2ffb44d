package worker

import (
	"regexp"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/evenhand/evenhand/worker/internal/streams"
)

// A delivery is a message in hand. One goroutine takes it from bytes to its answer.
type delivery struct {
	sending  streams.Sending
	sequence uint64
	// team is the last token of the subject, which may be no valid name.
	team string
	data []byte
	// header goes on the answer.
	header nats.Header
	// count is 1 on the first delivery.
	count uint64
	// queued is how long ago the broker stored the message.
	queued time.Duration
	// turn is closed once no earlier batch of the team needs the ledger.
	turn chan struct{}

	// crashes is how many workers have died on it.
	crashes int
	// spent is its time in a slot so far.
	spent time.Duration

	// The hand's lock guards these.
	lease *nats.Msg
	eager bool
}

func (w *replica) newDelivery(msg *nats.Msg) (*delivery, error) {
	meta, err := msg.Metadata()
	if err != nil {
		return nil, err
	}
	header := traceContext(msg.Header)
	header.Set(streams.WorkerHeader, w.cfg.Name)
	return &delivery{
		sending:  streams.NewSending(meta.Sequence.Stream, meta.Timestamp),
		sequence: meta.Sequence.Stream,
		team:     w.cfg.Broker.Prefix.Team(msg.Subject),
		data:     msg.Data,
		header:   header,
		count:    meta.NumDelivered,
		queued:   max(time.Since(meta.Timestamp), 0), // the clocks may differ
		turn:     make(chan struct{}),
		lease:    msg,
	}, nil
}

func (d *delivery) redelivered() bool { return d.count > 1 }

// now is the time that an answer is stamped with.
func now() time.Time { return time.Now().UTC().Truncate(time.Millisecond) }

var (
	traceParent = regexp.MustCompile(`^[0-9a-f]{2}-[0-9a-f]{32}-[0-9a-f]{16}-[0-9a-f]{2}(-[!-~]{1,128})?$`)
	traceState  = regexp.MustCompile(`^[ -~]{1,512}$`)
)

// traceContext returns the W3C trace headers of a batch, if they are well
// formed. NATS keeps the case of a header's name, and HTTP libraries change it.
func traceContext(from nats.Header) nats.Header {
	header := nats.Header{}
	for name, values := range from {
		switch name = strings.ToLower(name); {
		case len(values) != 1:
		case name == "traceparent" && traceParent.MatchString(values[0]),
			name == "tracestate" && traceState.MatchString(values[0]):
			header.Set(name, values[0])
		}
	}
	if header.Get("traceparent") == "" {
		clear(header)
	}
	return header
}
