package heuristic

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/evenhand/evenhand/solver/internal/group"
)

// A score ranks the passes under rules: by reports placed, then by the gap if
// capacities are equal, then by Σ total²/capacity.
type score struct {
	placed []int
	byGap  bool
	gap    int64
	// high and low hold Σ total²/capacity with 32 bits after the point. The
	// exact sum would allocate, and no proof rests on this one.
	high, low uint64
}

func newScore(g *group.Group) score {
	return score{placed: make([]int, len(g.Priorities)), byGap: g.EqualCapacities()}
}

func (s *score) weigh(g *group.Group, totals []int64) {
	if s.byGap {
		s.gap = g.Gap(totals)
	}
	s.high, s.low = 0, 0
	for d, total := range totals {
		capacity := uint64(g.Doctors[d].Capacity)
		high, low := bits.Mul64(uint64(total)<<16, uint64(total)<<16)
		low, _ = bits.Div64(high%capacity, low, capacity)
		var carry uint64
		s.low, carry = bits.Add64(s.low, low, 0)
		s.high += high/capacity + carry
	}
}

func (s *score) beats(other score) bool {
	return cmp.Or(
		slices.Compare(other.placed, s.placed),
		cmp.Compare(s.gap, other.gap),
		cmp.Compare(s.high, other.high),
		cmp.Compare(s.low, other.low),
	) < 0
}
