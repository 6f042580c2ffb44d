package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/client"
)

// inFlight is how many batches are on their way at once: enough to keep many
// workers busy and to hide the round trips.
const inFlight = 256

// A parcel is one batch to send.
type parcel struct {
	// batch is the remnant that parsing leaves, if there are faults.
	batch  messages.Batch
	faults error
	// text is what is sent in place of a batch with faults.
	text []byte
}

// A delivery is what came of a parcel: an answer, or else only a receipt.
type delivery struct {
	answer  messages.Answer
	receipt client.Receipt
}

// A sender takes batches to the workers, many at a time.
type sender struct {
	noWait  bool
	timeout time.Duration
}

func (s *sender) register(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&s.noWait, "no-wait", false, "print a receipt as soon as the broker has stored a batch")
	cmd.Flags().DurationVar(&s.timeout, "timeout", 2*time.Minute, "give up after so long with no answer; 0 waits for ever")
}

func (s *sender) check(out *output) error {
	if s.timeout < 0 {
		return usageErrorf("--timeout must not be negative, got %v", s.timeout)
	}
	if s.noWait && out.format != formatTable && out.format != formatJSON {
		return usageErrorf(`with --no-wait there is no decision to write as %s: fetch it later with "evenhand get"`, out.format)
	}
	return nil
}

// send prints the answers to the parcels in order, and returns how the command ends.
func (s *sender) send(p *printer, parcels iter.Seq[parcel]) error {
	c, err := connect(p.cmd, client.Connect)
	if err != nil {
		return err
	}
	defer c.Close()

	// The timeout runs only while the next answer is awaited. Were it each batch's
	// own, it would end those that merely stand in line, or behind a slow reader.
	ctx, giveUp := context.WithCancelCause(client.WithTraceparent(p.cmd.Context(), os.Getenv("TRACEPARENT")))
	defer giveUp(nil)
	patience := cmp.Or(s.timeout, math.MaxInt64)
	watchdog := time.AfterFunc(patience, func() { giveUp(fmt.Errorf("--timeout %v has passed", s.timeout)) })
	defer watchdog.Stop()

	err = inOrder(ctx, inFlight, s.jobs(c, parcels), func(d delivery) error {
		watchdog.Stop()
		defer watchdog.Reset(patience)
		p.bar.Step()
		if d.answer == (messages.Answer{}) {
			return p.printReceipt(d.receipt)
		}
		return p.print(d.answer)
	})
	unfinished := errors.Is(err, context.Canceled) || err == nil && p.total() < p.count
	if cause := context.Cause(ctx); unfinished && !errors.Is(err, cause) {
		err = cause
	}
	place := p.place(min(p.total(), p.count-1))
	switch {
	case err == nil:
		return p.finish()
	case p.cmd.Context().Err() != nil:
		return fmt.Errorf("interrupted at %s: what was sent is still decided, and sending it again fetches the answer", place)
	}
	return fmt.Errorf("%s: %w", place, err)
}

func (s *sender) jobs(c *client.Client, parcels iter.Seq[parcel]) iter.Seq[job[delivery]] {
	return func(yield func(job[delivery]) bool) {
		order := turns{}
		for parcel := range parcels {
			wait, done := order.take(parcel.batch)
			deliver := func(ctx context.Context) (delivery, error) {
				if err := wait(ctx); err != nil {
					return delivery{}, err
				}
				d, err := s.deliver(ctx, c, parcel)
				if err == nil {
					done()
				}
				return d, err
			}
			if !yield(deliver) {
				return
			}
		}
	}
}

func (s *sender) deliver(ctx context.Context, c *client.Client, parcel parcel) (d delivery, err error) {
	switch {
	case parcel.faults == nil:
		d.receipt, err = c.Submit(ctx, parcel.batch)
	case s.noWait || parcel.text == nil:
		// Nobody would hear the workers' rejection, or there is nothing to send.
		err = parcel.faults
	default:
		// The workers have the last word, and keep what they refuse.
		team := parcel.batch.Team
		if team == messages.Unreadable {
			team = messages.DefaultTeam
		}
		d.receipt, err = c.Send(ctx, team, parcel.text)
	}
	switch {
	case err != nil:
		d.answer, err = reject(parcel.batch, err)
	case !s.noWait:
		d.answer, err = c.Await(ctx, d.receipt)
	}
	return d, err
}
