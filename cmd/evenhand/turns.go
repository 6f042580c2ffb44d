package main

import (
	"context"

	"github.com/evenhand/evenhand/messages"
)

// turns keeps batches in order where it changes the outcome: those with one id,
// and those that count in one ledger. It maps each to the end of its last turn.
type turns map[turnKey]chan struct{}

// A turnKey without an id stands for the team's ledger.
type turnKey struct{ team, id string }

// take queues a batch. It may go once wait has returned, and calls done after.
func (t turns) take(batch messages.Batch) (wait func(context.Context) error, done func()) {
	var keys []turnKey
	if batch.ID != "" {
		keys = append(keys, turnKey{batch.Team, batch.ID})
	}
	if batch.History {
		keys = append(keys, turnKey{team: batch.Team})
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
