package group

import (
	"cmp"
	"math/bits"
)

// maxFactor keeps factor × Σ total²/capacity within 128 bits.
const maxFactor = 1 << 34

// A Scale compares totals by the aims that follow placing: the gap where
// capacities are equal, then Σ total²/capacity. It works in integers alone.
type Scale struct {
	// ByGap is set where capacities are equal.
	ByGap bool

	g *Group
	// The factor over each capacity is whole + rest/capacity. It is the least
	// common multiple if that is small enough, and then nothing is rounded.
	whole, rest []uint64
	rounding    uint64 // the most that a sum loses
}

// A Score is the worth of some totals. Lower is better.
type Score struct {
	Gap     int64 // zero where capacities differ
	squares wide
}

// Compare is negative if s is better than t, and zero if they are as good.
func (s Score) Compare(t Score) int {
	return cmp.Or(cmp.Compare(s.Gap, t.Gap), s.squares.compare(t.squares))
}

// NewScale returns the scale of a group, in O(doctors).
func NewScale(g *Group) *Scale {
	factor := int64(1)
	for _, d := range g.Doctors {
		if factor = factor / GCD(factor, d.Capacity) * d.Capacity; factor > maxFactor {
			factor = maxFactor
			break
		}
	}
	s := &Scale{g: g, ByGap: g.EqualCapacities()}
	for _, d := range g.Doctors {
		s.whole, s.rest = append(s.whole, uint64(factor/d.Capacity)), append(s.rest, uint64(factor%d.Capacity))
		s.rounding += uint64(min(factor%d.Capacity, 1))
	}
	return s
}

// Score costs O(doctors) and does not allocate. Its squares may be short by
// s.rounding, which is good enough to steer by; a proof uses [Scale.Below].
func (s *Scale) Score(totals []int64) Score {
	var sc Score
	lowest := totals[0]
	for d, total := range totals {
		var square wide
		square.hi, square.lo = bits.Mul64(uint64(total), uint64(total))
		sc.squares = sc.squares.plus(square.times(s.whole[d]))
		if s.rest[d] != 0 {
			sc.squares = sc.squares.plus(square.times(s.rest[d]).over(uint64(s.g.Doctors[d].Capacity)))
		}
		sc.Gap, lowest = sc.Gap+total, min(lowest, total)
	}
	if sc.Gap -= lowest * int64(len(totals)); !s.ByGap {
		sc.Gap = 0
	}
	return sc
}

// Below reports, exactly, whether totals have a smaller Σ total²/capacity than
// others, whose score is given, and the steps that it took to tell.
func (s *Scale) Below(totals, others []int64, theirs Score) (below bool, steps int64) {
	mine, margin := s.Score(totals).squares, wide{lo: s.rounding}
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

// GCD returns the greatest common divisor of a and b.
func GCD(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
