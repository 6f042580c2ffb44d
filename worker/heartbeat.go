package worker

import (
	"context"
	"time"
)

// heartbeat renews the lease of every batch in hand, four times in each lease,
// until ctx ends. A replica that dies or freezes stops renewing, and the broker
// gives its batches to others.
func (w *replica) heartbeat(ctx context.Context) {
	last := time.Now()
	// It looks often, because an operator may shorten the lease at any time.
	for sleep(ctx, min(w.beat(), time.Second)) {
		if time.Since(last) < w.beat() || !w.conn.IsConnected() {
			continue
		}
		last = time.Now()
		for _, lease := range w.hand.leases() {
			_ = lease.InProgress() // a lost lease costs work, never correctness
		}
	}
}

func (w *replica) beat() time.Duration { return time.Duration(w.ackWait.Load()) / 4 }

// sleep reports whether d passed before ctx ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
		return true
	case <-ctx.Done():
		return false
	}
}
