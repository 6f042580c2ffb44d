// Package solve decides the batches of a file with no broker.
package solve

import (
	"context"
	"runtime"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/input"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/ordered"
	"github.com/evenhand/evenhand/messages"
)

// All decides batches that need no ledger, side by side. It calls step as each
// is done, from any goroutine, and use with the answers in their order.
func All(ctx context.Context, in *input.Batches, policy messages.Policy, step func(), use func(messages.Answer) error) error {
	decide := func(ctx context.Context, batch messages.Batch) (messages.Decision, error) {
		if batch.History {
			needs := "history"
			if batch.Worklist {
				needs = "worklist"
			}
			return messages.Decision{}, messages.Faults{{
				Code: messages.CodeInvalid, Path: "/" + needs,
				Message: "with no broker, " + needs + " needs a ledger: add --ledger FILE",
			}}
		}
		decision, _, err := messages.Decide(ctx, batch, policy, nil)
		return decision, err
	}
	return run(ctx, runtime.GOMAXPROCS(0), in, decide, step, use)
}

type decider func(context.Context, messages.Batch) (messages.Decision, error)

// run decides up to limit batches at a time.
func run(ctx context.Context, limit int, in *input.Batches, decide decider, step func(), use func(messages.Answer) error) error {
	jobs := func(yield func(ordered.Job[messages.Answer]) bool) {
		for i := range in.Len() {
			job := func(ctx context.Context) (messages.Answer, error) {
				defer step()
				item := in.Item(i)
				if item.Faults != nil {
					return input.Reject(item.Batch, item.Faults)
				}
				decision, err := decide(ctx, item.Batch)
				if err != nil {
					return input.Reject(item.Batch, err)
				}
				return messages.Answer{Decision: &decision}, nil
			}
			if !yield(job) {
				return
			}
		}
	}
	return ordered.Run(ctx, limit, jobs, use)
}
