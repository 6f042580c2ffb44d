package submit

import (
	"context"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/input"
	"github.com/evenhand/evenhand/messages"
)

// A sendOrder keeps batches in order where that changes the outcome. The workers
// count a team's batches in the order in which they are stored, so such a batch
// waits only until the one before it is stored. Plain batches have no order among
// workers, so of two batches with one id the second waits for the first's answer.
type sendOrder struct {
	lastOfTeam map[string]*progress
	lastOfID   map[batchID]*progress
}

type batchID struct{ team, id string }

// The progress of one batch.
type progress struct {
	// after are closed when the batch may be sent.
	after            []<-chan struct{}
	stored, answered chan struct{}
}

func newSendOrder() sendOrder {
	return sendOrder{lastOfTeam: map[string]*progress{}, lastOfID: map[batchID]*progress{}}
}

// add puts an item behind those that were added before.
func (o sendOrder) add(item input.Item) *progress {
	p := &progress{stored: make(chan struct{}), answered: make(chan struct{})}
	team := item.Batch.Team
	if id := (batchID{team, item.Batch.ID}); id.id != "" {
		if earlier := o.lastOfID[id]; earlier != nil {
			p.after = append(p.after, earlier.answered)
		}
		o.lastOfID[id] = p
	}
	if item.Batch.History || item.Faults != nil && messages.Ordered(item.Text) {
		if earlier := o.lastOfTeam[team]; earlier != nil {
			p.after = append(p.after, earlier.stored)
		}
		o.lastOfTeam[team] = p
	}
	return p
}

// wait returns when the batch may be sent.
func (p *progress) wait(ctx context.Context) error {
	for _, done := range p.after {
		select {
		case <-done:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	return nil
}
