package solver_test

import (
	"cmp"
	"context"
	"encoding/json"
	"math/big"
	"testing"

	"github.com/evenhand/evenhand/solver"
)

// solveChecked returns a solution that has passed [solver.Check].
func solveChecked(tb testing.TB, p solver.Problem, o solver.Options) solver.Solution {
	tb.Helper()
	return solveUntil(tb.Context(), tb, p, o)
}

// solveUntil is solveChecked with a context that may end early.
func solveUntil(ctx context.Context, tb testing.TB, p solver.Problem, o solver.Options) solver.Solution {
	tb.Helper()
	s, err := solver.Solve(ctx, p, o)
	if err == nil {
		err = solver.Check(p, s)
	}
	if err != nil {
		tb.Fatalf("%+v: %v\n%.4000s", o, err, showProblem(p))
	}
	return s
}

func showProblem(p solver.Problem) []byte {
	text, _ := json.Marshal(p) // a problem has no value that cannot be written
	return text
}

// squares returns Σ total²/capacity of shares that need only have their pages.
func squares(p solver.Problem, shares []solver.Share) *big.Rat {
	sum := new(big.Rat)
	for d, doctor := range p.Doctors {
		total := doctor.Load + shares[d].Pages
		sum.Add(sum, big.NewRat(total*total, int64(cmp.Or(doctor.Capacity, solver.FullCapacity))))
	}
	return sum
}
