package solver_test

import (
	"errors"
	"flag"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/evenhand/evenhand/solver"
)

var rulesSweep = flag.Int("rules.sweep", 1, "multiplies the number of random problems under rules")

// eachDraw calls test with so many streams of random numbers, times the sweep.
func eachDraw(draws int, test func(seed uint64, rng *rand.Rand)) {
	for seed := range uint64(draws * *rulesSweep) {
		test(seed, rand.New(rand.NewPCG(seed, uint64(draws))))
	}
}

// audit returns the merit of s, and the first thing in s that is not true.
func (o *oracle) audit(s solver.Solution, best merit) (merit, error) {
	got, valid := o.judge(s)
	if !valid {
		return got, errors.New("a rule is broken")
	}
	for _, group := range o.groups {
		for d := range o.Doctors {
			if together := s.Shares[d].Group == s.Shares[group[0]].Group; together != slices.Contains(group, d) {
				return got, fmt.Errorf("the groups are %v, not those of %+v", o.groups, s.Shares)
			}
		}
	}
	if s.LowerBound != nil && *s.LowerBound > best.gap {
		return got, fmt.Errorf("the lower bound is %d, but a gap of %d is possible", *s.LowerBound, best.gap)
	}
	if s.Optimal && (!slices.Equal(got.placed, best.placed) || got.gap != best.gap || got.squares.Cmp(best.squares) != 0) {
		return got, fmt.Errorf("%v is called optimal, but %v is possible", got, best)
	}
	if err := auditDistance(s, got, best); err != nil {
		return got, fmt.Errorf("%v is said to be within %+v of %v, but %w", got, s.FromBest, best, err)
	}
	for _, left := range s.Unassigned {
		if err := o.auditReason(s, left); err != nil {
			return got, fmt.Errorf("report %d is left over for %s, but %w", left.Report, left.Reason, err)
		}
	}
	return got, nil
}

// auditDistance checks that the best is no further from s than s says.
func auditDistance(s solver.Solution, got, best merit) error {
	if s.Optimal != (s.FromBest == solver.Distance{}) {
		return fmt.Errorf("optimal is %t", s.Optimal)
	}
	if !slices.Equal(got.placed, best.placed) && s.FromBest.Reports == 0 {
		return errors.New("more can be placed")
	}
	if len(got.placed) > 0 && int(best.placed[0]-got.placed[0]) > s.FromBest.Reports {
		return errors.New("still more can be placed")
	}
	if got.gap-best.gap > s.FromBest.Gap {
		return errors.New("its gap is smaller")
	}
	least := new(big.Rat).SetFloat64(s.FromBest.Percent)
	least.Sub(big.NewRat(100, 1), least).Mul(least, got.squares).Quo(least, big.NewRat(100, 1))
	if best.squares.Cmp(least) < 0 {
		return errors.New("its squares are smaller")
	}
	return nil
}

// auditReason checks that a report is called impossible just if it is, and that
// caps are not blamed while it fits as things stand.
func (o *oracle) auditReason(s solver.Solution, left solver.LeftOver) error {
	l := o.unitOf(left.Report)
	if possible := left.Reason == solver.CapsReached || left.Reason == solver.SearchLimit; possible != (len(l.teams) > 0) {
		return fmt.Errorf("%d teams could read it", len(l.teams))
	}
	for _, team := range l.teams {
		more := solver.Solution{Assignments: slices.Clone(s.Assignments)}
		for _, d := range membersOf(team) {
			for _, i := range l.reports {
				more.Assignments = append(more.Assignments, solver.Assignment{Report: i, Doctor: d})
			}
		}
		if _, fits := o.judge(more); fits && left.Reason == solver.CapsReached {
			return fmt.Errorf("doctors %v have room", membersOf(team))
		}
	}
	return nil
}

// matchBruteForce checks that the default solve of p is the best and says so, and
// that the other algorithms and shorter solves are valid and claim nothing false.
func matchBruteForce(t *testing.T, seed uint64, p solver.Problem) {
	t.Helper()
	o := newOracle(p)
	best := o.best()
	heuristic := solver.Algorithms()[1+seed%8]
	for _, options := range []solver.Options{
		{Seed: seed},
		{Seed: seed, Effort: 1 << (seed % 22)},
		{Seed: seed, Algorithms: []solver.Algorithm{heuristic}, Iterations: 10},
	} {
		s := solveChecked(t, p, options)
		got, err := o.audit(s, best)
		if full := options.Effort == 0 && options.Algorithms == nil; err == nil && full && (!s.Optimal || got.ties.Cmp(best.ties) != 0) {
			err = fmt.Errorf("got %v (optimal: %t), want %v", got, s.Optimal, best)
		}
		if err != nil {
			t.Fatalf("%+v: %v\n%s", options, err, showProblem(p))
		}
	}
}

func TestMixedRulesMatchBruteForce(t *testing.T) {
	t.Parallel()
	eachDraw(4000, func(seed uint64, rng *rand.Rand) {
		doctors := 1 + rng.IntN(oracleDoctors)
		matchBruteForce(t, seed, drawMixed(rng, doctors, rng.IntN(12-doctors)))
	})
}

func TestTwelveReportsMatchBruteForce(t *testing.T) {
	t.Parallel()
	eachDraw(60, func(seed uint64, rng *rand.Rand) {
		p := drawMixed(rng, 3+rng.IntN(2), 12)
		ways := 1
		for _, l := range newOracle(p).units {
			ways *= 1 + len(l.teams)
		}
		if ways < 5_000_000 {
			matchBruteForce(t, seed, p)
		}
	})
}

func TestTwelveReportsAndFourDoctorsAreAlwaysProven(t *testing.T) {
	t.Parallel()
	eachDraw(500, func(seed uint64, rng *rand.Rand) {
		p := drawMixed(rng, 4, 12)
		if s := solveChecked(t, p, solver.Options{Seed: seed}); !s.Optimal || s.Stopped != solver.Done {
			t.Fatalf("seed %d: optimal %t, stopped %s\n%s", seed, s.Optimal, s.Stopped, showProblem(p))
		}
	})
}
