package search

import (
	"cmp"
	"math/bits"

	"github.com/evenhand/evenhand/solver/internal/group"
)

// maxFactor keeps factor × Σ total²/capacity within 128 bits.
const maxFactor = 1 << 34

// A scale compares totals by the aims that follow placing: the gap where
// capacities are equal, then Σ total²/capacity. It works in integers alone.
type scale struct {
	g     *group.Group
	byGap bool
	// The factor over each capacity is whole + rest/capacity. It is the least
	// common multiple if that is small enough, and then nothing is rounded.
	whole, rest []uint64
	rounding    uint64 // the most that a sum loses
}

// A score is the worth of some totals. Lower is better.
type score struct {
	gap     int64 // zero where capacities differ
	squares wide
}

func (s score) compare(t score) int {
	return cmp.Or(cmp.Compare(s.gap, t.gap), s.squares.compare(t.squares))
}

func newScale(g *group.Group) *scale {
	factor := int64(1)
	for _, d := range g.Doctors {
		if factor = factor / gcd(factor, d.Capacity) * d.Capacity; factor > maxFactor {
			factor = maxFactor
			break
		}
	}
	s := &scale{g: g, byGap: g.EqualCapacities()}
	for _, d := range g.Doctors {
		s.whole, s.rest = append(s.whole, uint64(factor/d.Capacity)), append(s.rest, uint64(factor%d.Capacity))
		s.rounding += uint64(min(factor%d.Capacity, 1))
	}
	return s
}

// score costs O(doctors). Its squares may be short by s.rounding, which is good
// enough to steer by; a proof uses [scale.below].
func (s *scale) score(totals []int64) score {
	var sc score
	lowest := totals[0]
	for d, total := range totals {
		var square wide
		square.hi, square.lo = bits.Mul64(uint64(total), uint64(total))
		sc.squares = sc.squares.plus(square.times(s.whole[d]))
		if s.rest[d] != 0 {
			sc.squares = sc.squares.plus(square.times(s.rest[d]).over(uint64(s.g.Doctors[d].Capacity)))
		}
		sc.gap, lowest = sc.gap+total, min(lowest, total)
	}
	if sc.gap -= lowest * int64(len(totals)); !s.byGap {
		sc.gap = 0
	}
	return sc
}

// below reports, exactly, whether totals have a smaller Σ total²/capacity than
// others, whose score is given, and the steps that it took to tell.
func (s *scale) below(totals, others []int64, theirs score) (below bool, steps int64) {
	mine, margin := s.score(totals).squares, wide{lo: s.rounding}
	steps = 3 * int64(len(totals))
	switch {
	case mine.compare(theirs.squares.plus(margin)) >= 0:
		return false, steps
	case mine.plus(margin).compare(theirs.squares) < 0:
		return true, steps
	default:
		return s.g.Squares(totals).Cmp(s.g.Squares(others)) < 0, 200 * steps
	}
}

// A wide is an unsigned integer of 128 bits.
type wide struct{ hi, lo uint64 }

func (w wide) plus(v wide) wide {
	lo, carry := bits.Add64(w.lo, v.lo, 0)
	return wide{w.hi + v.hi + carry, lo}
}

func (w wide) times(n uint64) wide {
	hi, lo := bits.Mul64(w.lo, n)
	return wide{hi + w.hi*n, lo}
}

func (w wide) over(n uint64) wide {
	lo, _ := bits.Div64(w.hi%n, w.lo, n)
	return wide{w.hi / n, lo}
}

func (w wide) compare(v wide) int {
	return cmp.Or(cmp.Compare(w.hi, v.hi), cmp.Compare(w.lo, v.lo))
}
