package main

import (
	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/cli"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/input"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/ledgerfile"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/output"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/solve"
	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/solver"
	"github.com/evenhand/evenhand/worker"
)

type solveCommand struct {
	from   cli.InputFlags
	to     cli.OutputFlags
	ledger string
	dryRun bool
}

func newSolveCommand() *cobra.Command {
	var s solveCommand
	cmd := &cobra.Command{
		Use:   "solve FILE",
		Short: "Share the reports in a file, with no broker",
		Long: `Decides each batch in FILE as a worker would, with no broker. Many batches are
solved on all cores, and answered in order. Ctrl-C prints the best so far.

` + cli.InputHelp + `

With --ledger, a sheet or a batch with history starts from the ledger in that
file, and whatever decision is printed is counted there. The file remembers its
batches: one that comes again gets its old decision, and other content under a
used id is rejected.`,
		Example: `  evenhand solve batch.json
  evenhand solve reports.csv --doctors 4
  evenhand solve reports.xlsx --doctors doctors.csv --output week.html
  evenhand solve week.xlsx --id 2026-w52 --ledger ledger.json --dry-run
  evenhand solve batches.jsonl --algorithms H1,H8 --seed 7 > decisions.jsonl`,
		Args: cli.Takes("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error { return s.run(cmd, args[0]) },
	}
	s.from.Register(cmd)
	cmd.Flags().StringVar(&s.ledger, "ledger", "", "`file` of the team's ledger, created if it is missing")
	cmd.Flags().BoolVar(&s.dryRun, "dry-run", false, "start from the ledger, but leave it as it is")
	s.to.Register(cmd, output.Formats()...)
	cli.AddSettings(cmd, worker.DefaultConfig().Solving, "max-iterations", "max-effort", "solve-timeout", "carry-limit")
	return cmd
}

func (s *solveCommand) run(cmd *cobra.Command, path string) error {
	if s.dryRun && s.ledger == "" {
		return cli.UsageErrorf("--dry-run needs --ledger: without one, solve changes nothing")
	}
	policy, err := cli.LoadPolicy(cmd)
	if err != nil {
		return err
	}
	out, err := s.to.Open(cmd, path, s.from.Doctors, s.ledger)
	if err != nil {
		return err
	}
	defer out.Discard()
	// A sheet has no way to say that it has history.
	s.from.Sheet.History = s.ledger != ""
	in, err := s.from.Read(cmd, path)
	if err != nil {
		return err
	}

	p := cli.NewPrinter(cmd, out, "solving", in)
	defer p.Close()
	if s.ledger != "" {
		err = s.count(cmd, in, p, policy)
	} else {
		err = solve.All(cmd.Context(), in, policy, p.Step, p.Print)
	}
	if err != nil {
		return err
	}
	if cut := p.Last.Decision; cmd.Context().Err() != nil && cut != nil && cut.Solver.Stopped == solver.Timeout {
		p.Notef("Interrupted: this is the best found so far.")
	}
	return cli.Finish(cmd, p)
}

// count prints decisions only once they are saved, so that nobody acts on one
// that was not counted.
func (s *solveCommand) count(cmd *cobra.Command, in *input.Batches, p *output.Printer, policy messages.Policy) error {
	if err := s.from.RequireID(in); err != nil {
		return err
	}
	var (
		counted       solve.Counted
		before, after *messages.Ledger
	)
	err := cli.UpdateLedgerFile(cmd.Context(), s.ledger, s.dryRun, p.Notef, func(file *ledgerfile.File) (err error) {
		before = file.Ledger
		counted, err = solve.Count(cmd.Context(), in, file, policy, p.Step)
		after = file.Ledger
		return err
	})
	if err != nil {
		return err
	}
	for _, answer := range counted.Answers {
		if err := p.Print(answer); err != nil {
			return err
		}
	}
	if counted.Repeats > 0 {
		p.Notef("%s had counted %s already: the answer is the decision made then.", s.ledger, output.Batches(counted.Repeats))
	}
	if counted.Plain > 0 {
		p.Notef("warning: %s without history did not use the ledger: add --history", output.Batches(counted.Plain))
	}
	switch {
	case after == before:
	case s.dryRun:
		p.Notef("Dry run: %s is unchanged.", s.ledger)
	case before == nil:
		p.Notef("Started the ledger %s for team %s; it is at revision %d.", s.ledger, after.Team, after.Revision)
	default:
		p.Notef("Counted in %s; it is at revision %d.", s.ledger, after.Revision)
	}
	return nil
}
