package worker

import (
	"time"

	"github.com/nats-io/nats.go"

	"github.com/evenhand/evenhand/worker/internal/streams"
	"github.com/evenhand/evenhand/worker/internal/trace"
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
	header := trace.Headers(msg.Header)
	header.Set(streams.WorkerHeader, w.cfg.Name)
	header.Set(streams.DigestHeader, streams.Digest(msg.Data))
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
