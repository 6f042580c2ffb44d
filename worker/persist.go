package worker

import (
	"context"
	"errors"

	"github.com/evenhand/evenhand/worker/internal/streams"
)

// persist calls try until it succeeds, fails for good, or ctx ends.
func (w *replica) persist(ctx context.Context, try func() error) error {
	return streams.Retry(ctx, try, w.trouble)
}

// trouble takes note of a failed request that will be made again.
func (w *replica) trouble(err error) {
	if errors.Is(err, streams.ErrConflict) || errors.Is(err, context.Canceled) {
		return
	}
	w.metrics.retries.Inc()
	signal(w.troubled)
	w.complaints.Do(func() { w.log.Warn("the broker did not serve a request; trying again", "error", err) })
}
