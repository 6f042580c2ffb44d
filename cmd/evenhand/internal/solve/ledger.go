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
	// Ticks are the decisions of days without a batch. Unsaved are those that came
	// before the last batch, and were dropped when that was rejected.
	Ticks, Unsaved []messages.Decision
}

// Count decides the batches one after the other, and counts them in file, which
// the caller saves. It calls step as each is done.
func Count(ctx context.Context, in *input.Batches, file *ledgerfile.File, policy messages.Policy, today messages.Day, step func()) (c Counted, err error) {
	decide := func(ctx context.Context, batch messages.Batch) (messages.Decision, error) {
		outcome, err := file.Decide(ctx, batch, policy, today)
		switch {
		case err != nil:
			c.Unsaved = outcome.Ticks
		case outcome.Repeat:
			c.Repeats++
		case !batch.History:
			c.Plain++
		default:
			c.Ticks, c.Unsaved = append(c.Ticks, outcome.Ticks...), nil
		}
		return outcome.Decision, err
	}
	err = run(ctx, 1, in, decide, step, func(answer messages.Answer) error {
		c.Answers = append(c.Answers, answer)
		return nil
	})
	return c, err
}
