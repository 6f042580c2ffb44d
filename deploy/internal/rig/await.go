package rig

import (
	"context"
	"testing"
	"time"

	"github.com/cenkalti/backoff/v4"
)

// Patience bounds every wait. It is far longer than anything should take, so
// that only a hang, and never a busy machine, uses it up.
const Patience = 3 * time.Minute

// Await calls try until it returns nil. If [Patience] runs out first, or try
// returns a [backoff.Permanent] error, the test fails with that last error.
func Await(t testing.TB, what string, try func(context.Context) error) {
	t.Helper()
	pace := backoff.NewExponentialBackOff(
		backoff.WithInitialInterval(20*time.Millisecond),
		backoff.WithMaxInterval(250*time.Millisecond),
		backoff.WithMaxElapsedTime(Patience))
	err := backoff.Retry(func() error {
		// A request to a cluster in mid-election is dropped, not refused.
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		defer cancel()
		return try(ctx)
	}, pace)
	if err != nil {
		t.Fatalf("waiting for %s: %v", what, err)
	}
}
