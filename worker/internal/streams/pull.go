package streams

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// pullExpiry is how long a pull waits for batches. A pull can die unnoticed
// with its server, so it is short.
const pullExpiry = 2 * time.Second

// Pull asks for up to n batches, together at most as large as the largest
// message, and hands them to take as they come, one at a time. It returns when
// it has them all or after a few seconds. When ctx ends it withdraws the request,
// and still hands over what was on its way.
//
// [jetstream.Consumer.Fetch] does nearly this. But when cancelled it drops what
// is on its way, which then waits out a lease, and it mistakes an empty batch
// with a Status header for a word from the server, so that batch would never be
// answered and would cut off those behind it, on every redelivery.
func (s *Set) Pull(ctx context.Context, n int, take func(*nats.Msg)) error {
	nc := s.js.Conn()
	if !nc.IsConnected() {
		return nats.ErrDisconnected
	}
	ended := make(chan error, 1)
	end := func(err error) {
		select {
		case ended <- err:
		default:
		}
	}
	missing := n
	sub, err := nc.Subscribe(nc.NewInbox(), func(msg *nats.Msg) {
		if msg.Reply == "" {
			end(statusError(msg.Header))
			return
		}
		take(msg)
		if missing--; missing == 0 {
			end(nil)
		}
	})
	if err != nil {
		return fmt.Errorf("pulling batches: %w", err)
	}
	const subjects = 8 << 10 // the server counts a message's subject and reply too
	request := fmt.Appendf(nil, `{"batch":%d,"max_bytes":%d,"expires":%d}`, n, nc.MaxPayload()+subjects, pullExpiry)
	if err := nc.PublishRequest(s.pullSubject(), sub.Subject, request); err != nil {
		end(fmt.Errorf("pulling batches: %w", err))
	}
	select {
	case err := <-ended:
		_ = sub.Unsubscribe() // fails only on a closed connection
		return err
	case <-ctx.Done():
	case <-time.After(pullExpiry + time.Second):
	}
	withdraw(sub)
	return nil
}

func (s *Set) pullSubject() string {
	api := strings.TrimSuffix(cmp.Or(s.js.Options().APIPrefix, jetstream.DefaultAPIPrefix), ".")
	return api + ".CONSUMER.MSG.NEXT." + Batches.Name(s.prefix) + "." + Consumer
}

// withdraw ends a subscription, and waits a moment for its last messages.
func withdraw(sub *nats.Subscription) {
	closed := make(chan struct{})
	sub.SetClosedHandler(func(string) { close(closed) })
	if sub.Drain() != nil {
		return
	}
	select {
	case <-closed:
	case <-time.After(time.Second):
	}
}

// statusError returns what is wrong, if anything, when the server ends a pull.
func statusError(status nats.Header) error {
	description := status.Get("Description")
	switch {
	case status.Get("Status") == "503":
		return errors.New("pulling batches: the consumer does not answer")
	case status.Get("Status") == "408", description == "Message Size Exceeds MaxBytes", description == "Batch Completed":
		return nil
	}
	return fmt.Errorf("pulling batches: %s", description)
}

// Consumer describes the workers' consumer as it is now.
func (s *Set) Consumer(ctx context.Context) (*jetstream.ConsumerInfo, error) {
	consumer, err := once(ctx, func(ctx context.Context) (jetstream.Consumer, error) {
		return s.streams[Batches].Consumer(ctx, Consumer)
	})
	if err != nil {
		return nil, fmt.Errorf("looking for the consumer %s: %w", Consumer, err)
	}
	return consumer.CachedInfo(), nil
}
