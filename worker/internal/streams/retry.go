package streams

import (
	"context"
	"time"

	"github.com/cenkalti/backoff/v4"
)

// Retry calls try until it succeeds, fails with a [backoff.Permanent] error,
// or ctx ends; failed hears of every other error. It waits between the calls,
// with jitter, from 2 ms up to 1 s: a lost race is over at once, and an outage
// may last for days.
func Retry(ctx context.Context, try func() error, failed func(error)) error {
	pace := backoff.NewExponentialBackOff(
		backoff.WithInitialInterval(2*time.Millisecond),
		backoff.WithMultiplier(2),
		backoff.WithMaxInterval(time.Second),
		backoff.WithMaxElapsedTime(0),
	)
	return backoff.RetryNotify(try, backoff.WithContext(pace, ctx), func(err error, _ time.Duration) { failed(err) })
}

// A Retrier is [Retry] with someone to hear of the errors.
type Retrier func(ctx context.Context, try func() error) error

// Sleep reports whether d passed before ctx ended.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
