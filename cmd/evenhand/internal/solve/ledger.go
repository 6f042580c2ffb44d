package solve

import (
	"context"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/input"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/ledgerfile"
	"github.com/evenhand/evenhand/messages"
)

// Counted is what came of some batches and a ledger file.
type Counted struct {
	Answers []messages.Answer
	// Repeats were counted by an earlier run, and Plain batches have no history.
	Repeats, Plain int
}

// Count decides the batches one after the other, and counts them in file, which
// the caller saves. It calls step as each is done.
func Count(ctx context.Context, in *input.Batches, file *ledgerfile.File, policy messages.Policy, step func()) (c Counted, err error) {
	decide := func(ctx context.Context, batch messages.Batch) (messages.Decision, error) {
		decision, repeat, err := file.Decide(ctx, batch, policy)
		if repeat {
			c.Repeats++
		} else if err == nil && !batch.History {
			c.Plain++
		}
		return decision, err
	}
	err = run(ctx, 1, in, decide, step, func(answer messages.Answer) error {
		c.Answers = append(c.Answers, answer)
		return nil
	})
	return c, err
}
