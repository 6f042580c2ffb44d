package dispatch

import (
	"context"
	"time"

	"github.com/evenhand/evenhand/worker/internal/streams"
)

// heartbeat renews the lease of every batch in flight, four times in each lease,
// until ctx ends. A replica that dies or freezes stops renewing, and the broker
// gives its batches to others.
func heartbeat(ctx context.Context, held *inflight, set *streams.Set, lease func() time.Duration) {
	last := time.Now()
	// It looks often, because an operator may shorten the lease at any time.
	for streams.Sleep(ctx, min(lease()/4, time.Second)) {
		// What is sent while disconnected is buffered, and renewals would pile up.
		if time.Since(last) < lease()/4 || !set.Connected() {
			continue
		}
		last = time.Now()
		for _, msg := range held.messages() {
			_ = msg.InProgress() // a lost lease costs work, never correctness
		}
	}
}
