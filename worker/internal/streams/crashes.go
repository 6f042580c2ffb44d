package streams

import (
	"context"
	"strconv"

	"github.com/nats-io/nats.go"
)

// Crashes returns the number last given to [Set.SetCrashes] for a sending, or zero.
func (s *Set) Crashes(ctx context.Context, sending Sending) (int, error) {
	msg, err := s.last(ctx, Crashes, Crashes.subject(s.prefix, string(sending)))
	if msg == nil {
		return 0, err
	}
	// What is not a number was not written by a worker, and counts for nothing.
	n, _ := strconv.Atoi(string(msg.Data))
	return n, nil
}

// SetCrashes stores how many workers have died while they worked on a sending.
func (s *Set) SetCrashes(ctx context.Context, sending Sending, n int) error {
	_, err := s.publish(ctx, Crashes, &nats.Msg{
		Subject: Crashes.subject(s.prefix, string(sending)),
		Data:    []byte(strconv.Itoa(n)),
	})
	return err
}
