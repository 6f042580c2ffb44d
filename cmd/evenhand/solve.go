package main

import (
	"context"
	"iter"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/progress"
	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/solver"
	"github.com/evenhand/evenhand/worker"
)

type solveCommand struct {
	input  inputFlags
	output outputFlags
	ledger ledgerFlags
}

func newSolveCommand() *cobra.Command {
	var s solveCommand
	cmd := &cobra.Command{
		Use:   "solve FILE",
		Short: "Share the reports in a file, with no broker",
		Long: `Decides each batch in FILE as a worker would, with no broker. Many batches are
solved on all cores, and answered in order. Ctrl-C prints the best so far.

` + inputHelp + `

With --ledger, a sheet or a batch with history starts from the ledger in that
file, and whatever decision is printed is counted there. The file remembers its
batches: one that comes again gets its old decision, and other content under a
used id is rejected.`,
		Example: `  evenhand solve batch.json
  evenhand solve reports.csv --doctors 4
  evenhand solve reports.xlsx --doctors doctors.csv --output week.html
  evenhand solve week.xlsx --id 2026-w52 --ledger ledger.json --dry-run
  evenhand solve batches.jsonl --algorithms H1,H8 --seed 7 > decisions.jsonl`,
		Args: takes("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error { return s.run(cmd, args[0]) },
	}
	s.input.register(cmd)
	s.ledger.register(cmd)
	s.output.register(cmd, answerFormats()...)
	addSettings(cmd, worker.DefaultConfig().Solving, "max-iterations", "max-effort", "solve-timeout", "carry-limit")
	return cmd
}

func (s *solveCommand) run(cmd *cobra.Command, path string) error {
	if s.ledger.dryRun && s.ledger.path == "" {
		return usageErrorf("--dry-run needs --ledger: without one, solve changes nothing")
	}
	policy, err := loadPolicy(cmd)
	if err != nil {
		return err
	}
	out, err := s.output.open(cmd, path, s.input.doctors, s.ledger.path)
	if err != nil {
		return err
	}
	defer out.discard()
	s.input.sheetHasHistory = s.ledger.path != ""
	in, err := s.input.read(cmd, path)
	if err != nil {
		return err
	}

	p := in.printer(cmd, out, "solving")
	defer p.bar.Close()
	if s.ledger.path != "" {
		err = s.ledger.solve(in, p, policy)
	} else {
		err = solveAll(in, p, policy)
	}
	if err != nil {
		return err
	}
	if cut := p.last.Decision; cmd.Context().Err() != nil && cut != nil && cut.Solver.Stopped == solver.Timeout {
		p.notef("Interrupted: this is the best found so far.")
	}
	return p.finish()
}

// solveAll decides the batches side by side, and prints each as its turn comes.
func solveAll(in *input, p *printer, policy messages.Policy) error {
	decide := func(ctx context.Context, batch messages.Batch) (messages.Decision, error) {
		if batch.History {
			return messages.Decision{}, messages.Faults{{
				Code: messages.CodeInvalid, Path: "/history",
				Message: "with no broker, history needs a ledger: add --ledger FILE",
			}}
		}
		decision, _, err := messages.Decide(ctx, batch, policy, nil)
		return decision, err
	}
	return inOrder(p.cmd.Context(), runtime.GOMAXPROCS(0), solveJobs(in, p.bar, decide), p.print)
}

// solveJobs returns a job for each batch of the input.
func solveJobs(in *input, bar *progress.Bar, decide func(context.Context, messages.Batch) (messages.Decision, error)) iter.Seq[job[messages.Answer]] {
	return func(yield func(job[messages.Answer]) bool) {
		for i := range in.entries {
			solve := func(ctx context.Context) (messages.Answer, error) {
				defer bar.Step()
				batch, err := in.batch(i)
				if err != nil {
					return reject(batch, err)
				}
				decision, err := decide(ctx, batch)
				if err != nil {
					return reject(batch, err)
				}
				return messages.Answer{Decision: &decision}, nil
			}
			if !yield(solve) {
				return
			}
		}
	}
}
