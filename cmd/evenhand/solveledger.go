package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/ledgerfile"
	"github.com/evenhand/evenhand/messages"
)

// ledgerFlags give solve a ledger in a file.
type ledgerFlags struct {
	path   string
	dryRun bool
}

func (f *ledgerFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.path, "ledger", "", "`file` of the team's ledger, created if it is missing")
	cmd.Flags().BoolVar(&f.dryRun, "dry-run", false, "start from the ledger, but leave it as it is")
}

// A counting is what came of some batches and a ledger file.
type counting struct {
	answers       []messages.Answer
	before, after *messages.Ledger
	// repeats were counted by an earlier run, and plain batches have no history.
	repeats, plain int
}

// solve prints decisions only once they are saved, so that nobody acts on one
// that was not counted.
func (f *ledgerFlags) solve(in *input, p *printer, policy messages.Policy) error {
	if err := in.requireID(); err != nil {
		return err
	}
	c, err := f.count(in, p, policy)
	if err != nil {
		return err
	}
	for _, answer := range c.answers {
		if err := p.print(answer); err != nil {
			return err
		}
	}
	if c.repeats > 0 {
		p.notef("%s had counted %s already: the answer is the decision made then.", f.path, batches(c.repeats))
	}
	if c.plain > 0 {
		p.notef("warning: %s without history did not use the ledger: add --history", batches(c.plain))
	}
	switch {
	case c.after == c.before:
	case f.dryRun:
		p.notef("Dry run: %s is unchanged.", f.path)
	case c.before == nil:
		p.notef("Started the ledger %s for team %s; it is at revision %d.", f.path, c.after.Team, c.after.Revision)
	default:
		p.notef("Counted in %s; it is at revision %d.", f.path, c.after.Revision)
	}
	return nil
}

// count decides the batches one after the other, under the file's lock.
func (f *ledgerFlags) count(in *input, p *printer, policy messages.Policy) (c counting, err error) {
	ctx := p.cmd.Context()
	if !f.dryRun {
		unlock, err := ledgerfile.Lock(ctx, f.path, func() { p.notef(waitingForLedger, f.path) })
		if err != nil {
			return c, err
		}
		defer unlock()
	}
	file, err := loadLedgerFile(f.path)
	if err != nil {
		return c, err
	}
	decide := func(ctx context.Context, batch messages.Batch) (messages.Decision, error) {
		decision, repeat, err := file.Decide(ctx, batch, policy)
		if repeat {
			c.repeats++
		} else if err == nil && !batch.History {
			c.plain++
		}
		return decision, err
	}
	c.before = file.Ledger
	err = inOrder(ctx, 1, solveJobs(in, p.bar, decide), func(answer messages.Answer) error {
		c.answers = append(c.answers, answer)
		return nil
	})
	c.after = file.Ledger
	if err == nil && c.after != c.before && !f.dryRun {
		err = file.Save(f.path)
	}
	return c, err
}
