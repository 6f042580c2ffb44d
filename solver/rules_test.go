package solver_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/evenhand/evenhand/solver"
)

func totalsOf(s solver.Solution) (totals []int64) {
	for _, share := range s.Shares {
		totals = append(totals, share.Total)
	}
	return totals
}

func TestSharesFollowCapacity(t *testing.T) {
	for name, c := range map[string]struct {
		capacities  []int
		pages, want []int64
	}{
		"a half-timer gets half":            {[]int{1000, 1000, 500}, slices.Repeat([]int64{3, 5, 7, 4, 6}, 10), []int64{100, 100, 50}},
		"a tenth-timer gets no long report": {[]int{1000, 100}, []int64{100, 100, 100}, []int64{300, 0}},
	} {
		p := plainProblem(len(c.capacities), c.pages)
		for d, capacity := range c.capacities {
			p.Doctors[d].Capacity = capacity
		}
		if s := solveChecked(t, p, solver.Options{}); !slices.Equal(totalsOf(s), c.want) || !s.Optimal {
			t.Errorf("%s: got %v (optimal: %t), want %v", name, totalsOf(s), s.Optimal, c.want)
		}
	}
}

func TestRostersBuiltAroundAnAssignmentAreAssignedInFull(t *testing.T) {
	t.Parallel()
	eachDraw(24, func(seed uint64, rng *rand.Rand) {
		size := [][2]int{{5, 20}, {10, 60}, {20, 150}, {30, 300}}[seed%4]
		p, hidden := drawRoster(rng, size[0], size[1], 1+size[0]/5)
		if slack := []int64{-1, 10, 2}[seed%3]; slack >= 0 {
			capAround(p, hidden, slack)
		}
		s := solveChecked(t, p, solver.Options{Seed: seed})
		if len(s.Unassigned) > 0 {
			t.Errorf("seed %d: %d of %d reports are left over", seed, len(s.Unassigned), len(p.Reports))
		}
		// Where capacities are equal, a smaller gap may cost squares.
		if got, most := squares(p, s.Shares), squares(p, hidden); got.Cmp(most) > 0 && s.LowerBound == nil {
			t.Errorf("seed %d: Σ total²/capacity is %s, and %s is possible", seed, got.FloatString(2), most.FloatString(2))
		}
	})
}

// Each doctor shares one specialty with the one before and one with the one
// after. The last report fits only if every other one moves along the chain.
func TestRoomIsMadeAlongAChainOfAnyLength(t *testing.T) {
	const doctors = 300
	var p solver.Problem
	for d := range doctors {
		p.Doctors = append(p.Doctors, solver.Doctor{Specialties: []int{d + 1, d + 2}, MaxReports: new(int64(1)), Load: int64(d)})
		p.Reports = append(p.Reports, solver.Report{Pages: 10, Specialty: d + 2, Priority: 1})
	}
	p.Reports[doctors-1] = solver.Report{Pages: 10, Specialty: 1}
	greedy := solveChecked(t, p, solver.Options{Algorithms: []solver.Algorithm{solver.H1}})
	if len(greedy.Unassigned) != 1 || greedy.Unassigned[0].Reason != solver.SearchLimit || greedy.Optimal {
		t.Errorf("H1 leaves %v (optimal: %t), want one report for search_limit", greedy.Unassigned, greedy.Optimal)
	}
	if s := solveChecked(t, p, solver.Options{}); len(s.Unassigned) > 0 || !s.Optimal {
		t.Errorf("optimal leaves %v (optimal: %t)", s.Unassigned, s.Optimal)
	}
}

func TestSeparateSpecialtiesKeepTheProofsOfPlainBatches(t *testing.T) {
	eachDraw(20, func(seed uint64, rng *rand.Rand) {
		var whole solver.Problem
		var gap int64
		for specialty := 1; specialty <= 6; specialty++ {
			part := drawUniform(rng, 3+rng.IntN(12), 10+rng.IntN(200), 20, 30)
			gap += proven(t, part, seed).Gap
			for range part.Doctors {
				whole.Doctors = append(whole.Doctors, solver.Doctor{Specialties: []int{specialty}})
			}
			for _, r := range part.Reports {
				whole.Reports = append(whole.Reports, solver.Report{Pages: r.Pages, Specialty: specialty})
			}
		}
		if got := proven(t, whole, seed).Gap; got != gap {
			t.Errorf("seed %d: the gap is %d together and %d apart", seed, got, gap)
		}
	})
}

func TestHeuristicsKeepTheRulesOfLargeRosters(t *testing.T) {
	eachDraw(8, func(seed uint64, rng *rand.Rand) {
		p, hidden := drawRoster(rng, 80, 600, 9)
		capAround(p, hidden, 5)
		s := solveChecked(t, p, solver.Options{Algorithms: solver.Algorithms()[1+seed%8:][:1], Iterations: 3, Seed: seed})
		if len(s.Unassigned) > len(p.Reports)/4 {
			t.Errorf("%s leaves %d of %d reports over", s.Algorithm, len(s.Unassigned), len(p.Reports))
		}
	})
}
