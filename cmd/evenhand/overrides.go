package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/solver"
)

// overrides are the flags that set fields of a batch.
type overrides struct {
	id, team   string
	history    bool
	algorithms []string
	seed       uint64
	// solver holds the solver's flags that were given, once resolve has run.
	solver messages.Settings
}

func (o *overrides) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&o.id, "id", "", "the batch's `id`")
	flags.StringVar(&o.team, "team", "", "the batch's `team`; a file that names one must agree (default \"default\")")
	flags.BoolVar(&o.history, "history", false, "start from the team's ledger, and count the batch there")
	flags.StringSliceVar(&o.algorithms, "algorithms", nil, "`list` of optimal and H1 to H8; the best result wins (default optimal)")
	flags.IntVar(&o.solver.Iterations, "iterations", 0, fmt.Sprintf("limit of H3 to H8 (default %d)", solver.DefaultIterations))
	flags.Int64Var(&o.solver.Effort, "effort", 0, fmt.Sprintf("limit of optimal, in search steps (default %d)", solver.DefaultEffort))
	flags.Uint64Var(&o.seed, "seed", 0, "seed of random choices and ties (default: from the team and the id)")
	suggest(cmd, "algorithms", solver.Algorithms())
}

// resolve checks the flags, so that a bad one is not blamed on every batch.
func (o *overrides) resolve(cmd *cobra.Command) error {
	given := cmd.Flags().Changed
	errs := []error{checkNameFlags(cmd, "id", "team")}
	within := func(flag string, ok bool, lo, hi int64) {
		if given(flag) && !ok {
			errs = append(errs, fmt.Errorf("--%s must be %d to %d, got %s", flag, lo, hi, cmd.Flag(flag).Value))
		}
	}
	within("iterations", 1 <= o.solver.Iterations && o.solver.Iterations <= messages.MaxIterations, 1, messages.MaxIterations)
	within("effort", 1 <= o.solver.Effort && o.solver.Effort <= messages.MaxInteger, 1, messages.MaxInteger)
	within("seed", o.seed <= messages.MaxInteger, 0, messages.MaxInteger)
	if given("seed") {
		o.solver.Seed = &o.seed
	}
	for _, name := range o.algorithms {
		algorithm, err := solver.ParseAlgorithm(strings.TrimSpace(name))
		o.solver.Algorithms, errs = append(o.solver.Algorithms, algorithm), append(errs, err)
	}
	return errors.Join(errs...)
}

func (o *overrides) apply(b *messages.Batch) {
	b.ID = cmp.Or(o.id, b.ID)
	b.History = b.History || o.history
	if o.solver.Algorithms != nil {
		b.Solver.Algorithms = o.solver.Algorithms
	}
	b.Solver.Iterations = cmp.Or(o.solver.Iterations, b.Solver.Iterations)
	b.Solver.Effort = cmp.Or(o.solver.Effort, b.Solver.Effort)
	b.Solver.Seed = cmp.Or(o.solver.Seed, b.Solver.Seed)
}
