package client

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/cenkalti/backoff/v4"
)

// patiently paces retries, with jitter, until ctx ends.
func patiently(ctx context.Context) backoff.BackOff {
	return backoff.WithContext(backoff.NewExponentialBackOff(
		backoff.WithInitialInterval(50*time.Millisecond),
		backoff.WithMaxInterval(2*time.Second),
		backoff.WithMaxElapsedTime(0),
	), ctx)
}

// explainEnd adds what kept a call waiting, if the end of ctx is why it failed.
func explainEnd(ctx context.Context, err, trouble error) error {
	if err == nil || trouble == nil || !errors.Is(err, ctx.Err()) {
		return err
	}
	return fmt.Errorf("%w: %w", ended{ctx}, trouble)
}

// ended is the error of a context that has ended. It reads as the cause, and
// matches the context's own error too.
type ended struct{ ctx context.Context }

func (e ended) Error() string   { return context.Cause(e.ctx).Error() }
func (e ended) Unwrap() []error { return []error{context.Cause(e.ctx), e.ctx.Err()} }
