package submit

import (
	"context"

	"github.com/evenhand/evenhand/messages"
)

// A sendOrder keeps batches in order where it changes the outcome: those with one id,
// and those that count in one ledger. It maps each to the end of its last batch.
type sendOrder map[orderKey]chan struct{}

// An orderKey without an id stands for the team's ledger.
type orderKey struct{ team, id string }

// add queues a batch. It may go once wait has returned, and calls done after.
func (t sendOrder) add(batch messages.Batch) (wait func(context.Context) error, done func()) {
	var keys []orderKey
	if batch.ID != "" {
		keys = append(keys, orderKey{batch.Team, batch.ID})
	}
	if batch.History {
		keys = append(keys, orderKey{team: batch.Team})
	}
	ended := make(chan struct{})
	var earlier []chan struct{}
	for _, key := range keys {
		if turn, ok := t[key]; ok {
			earlier = append(earlier, turn)
		}
		t[key] = ended
	}
	return func(ctx context.Context) error {
		for _, turn := range earlier {
			select {
			case <-turn:
			case <-ctx.Done():
				return context.Cause(ctx)
			}
		}
		return nil
	}, func() { close(ended) }
}
