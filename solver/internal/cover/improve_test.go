package cover

import (
	"math"
	"slices"
	"testing"

	"github.com/evenhand/evenhand/solver/internal/effort"
)

// scattered returns an assignment that leaves much to improve.
func scattered(c solved) *assignment {
	s := newAssignment(c.instance)
	for report := range s.pages {
		s.give(report, c.rng.IntN(len(s.loads)))
	}
	return s
}

func TestImprovingKeepsTheSumsAndNeverLowersTheLowest(t *testing.T) {
	for c := range smallCases(5_000) {
		meter := effort.NewMeter(t.Context(), 1+c.rng.Int64N(5_000))
		s := scattered(c)
		before := s.lowest()
		method := c.rng.IntN(3)
		[]func(){
			func() { s.descend(meter) },
			func() { s.resplit(2+c.rng.IntN(8), meter) },
			func() { s.searchNeighbourhoods(c.best, meter, c.rng) },
		}[method]()
		if s.lowest() < before || !slices.Equal(s.totals, totalsOf(s.pages, s.loads, s.owner)) {
			t.Fatalf("%v: method %d went from a lowest of %d to owners %v, totals %v", c, method, before, s.owner, s.totals)
		}
	}
}

func TestTradingEndsWhereNoMoveOrSwapHelps(t *testing.T) {
	for c := range smallCases(10_000) {
		s := scattered(c)
		if s.descend(ample(t)); improvable(s.pages, s.totals, s.owner) >= 0 {
			t.Fatalf("%v: ended at %v", c, s.owner)
		}
	}
}

func TestResplittingEndsWhereEveryPairIsBest(t *testing.T) {
	for c := range smallCases(3_000) {
		s := scattered(c)
		s.resplit(12, ample(t))
		held := s.held()
		for a := range held {
			for b := range a {
				best := bruteForce(pick(s.pages, slices.Concat(held[a], held[b])), []int64{s.loads[a], s.loads[b]})
				if min(s.totals[a], s.totals[b]) != best {
					t.Fatalf("%v: in %v doctors %d and %d can both reach %d", c, s.owner, a, b, best)
				}
			}
		}
	}
}

func TestNeighbourhoodSearchLiftsWhatPairsCannot(t *testing.T) {
	s := assignedByLPT(t, ordered(draw(seeded(1), 60, 1, 1_000_000), make([]int64, 20)))
	s.resplit(12, ample(t))
	before := s.lowest()
	if s.searchNeighbourhoods(math.MaxInt64, effort.NewMeter(t.Context(), 1_000_000), seeded(1)); s.lowest() <= before {
		t.Errorf("the lowest total stayed at %d", before)
	}
}

func TestHalvingManyLargeValuesIsPerfect(t *testing.T) {
	h := partitioner{width: 24, meter: ample(t)}
	for seed := range 50 {
		values := draw(seeded(seed), 60+seed, 1, 1_000_000)
		var apart int64
		for i, side := range h.partition(values, math.MaxInt64) {
			if side {
				apart += values[i]
			} else {
				apart -= values[i]
			}
		}
		if parity := prefixSums(values)[len(values)] % 2; max(apart, -apart) != parity {
			t.Errorf("seed %d: the sides are %d apart", seed, apart)
		}
	}
}
