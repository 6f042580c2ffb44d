// Package submit takes many batches to the workers at a time, and hands back
// their answers in order.
package submit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"time"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/input"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/ordered"
	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/client"
)

// inFlight is how many batches are on their way at once: enough to keep many
// workers busy and to hide the round trips.
const inFlight = 256

// Options say how long to wait for answers.
type Options struct {
	// NoWait is content with the broker's receipt.
	NoWait bool
	// Timeout limits the wait for the next answer. Zero is no limit.
	Timeout time.Duration
}

// A Result is what came of a batch: an answer, or else only a receipt.
type Result struct {
	Answer  messages.Answer
	Receipt client.Receipt
}

// Answered reports whether the result has an answer.
func (r Result) Answered() bool { return r.Answer != messages.Answer{} }

// All sends the items, and calls use with the result of each, in their order. It
// returns nil only if every result was used. What was sent is still decided.
func All(ctx context.Context, c *client.Client, items iter.Seq[input.Item], options Options, use func(Result) error) error {
	// The timeout runs only while the next answer is awaited. Were it each batch's
	// own, it would end those that merely stand in line, or behind a slow reader.
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	limit := cmp.Or(options.Timeout, math.MaxInt64)
	watchdog := time.AfterFunc(limit, func() { giveUp(fmt.Errorf("--timeout %v has passed", options.Timeout)) })
	defer watchdog.Stop()

	allStarted := false
	jobs := func(yield func(ordered.Job[Result]) bool) {
		order := newSendOrder()
		for item := range items {
			progress := order.add(item)
			send := func(ctx context.Context) (Result, error) {
				if err := progress.wait(ctx); err != nil {
					return Result{}, err
				}
				result, err := publish(ctx, c, item, options.NoWait)
				if err != nil {
					return result, err
				}
				close(progress.stored)
				if result, err = await(ctx, c, result, options.NoWait); err == nil {
					close(progress.answered)
				}
				return result, err
			}
			if !yield(send) {
				return
			}
		}
		allStarted = true
	}
	err := ordered.Run(ctx, inFlight, jobs, func(result Result) error {
		watchdog.Stop()
		defer watchdog.Reset(limit)
		return use(result)
	})
	unfinished := errors.Is(err, context.Canceled) || err == nil && !allStarted
	if cause := context.Cause(ctx); unfinished && !errors.Is(err, cause) {
		return cause
	}
	return err
}

// One sends an item and, unless noWait is set, waits for its answer until ctx ends.
func One(ctx context.Context, c *client.Client, item input.Item, noWait bool) (Result, error) {
	result, err := publish(ctx, c, item, noWait)
	if err != nil {
		return result, err
	}
	return await(ctx, c, result, noWait)
}

// publish returns a receipt, or the rejection of an item that is not sent.
func publish(ctx context.Context, c *client.Client, item input.Item, noWait bool) (r Result, err error) {
	switch {
	case item.Faults == nil:
		r.Receipt, err = c.Submit(ctx, item.Batch)
	case noWait || item.Text == nil:
		// Nobody would hear the workers' rejection, or there is nothing to send.
		err = item.Faults
	default:
		// The workers have the last word, and keep what they refuse.
		team := item.Batch.Team
		if team == messages.Unreadable {
			team = messages.DefaultTeam
		}
		r.Receipt, err = c.Send(ctx, team, item.Text)
	}
	if err != nil {
		r.Answer, err = input.Reject(item.Batch, err)
	}
	return r, err
}

func await(ctx context.Context, c *client.Client, r Result, noWait bool) (_ Result, err error) {
	if !noWait && !r.Answered() {
		r.Answer, err = c.Await(ctx, r.Receipt)
	}
	return r, err
}
