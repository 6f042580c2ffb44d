package search

import (
	"slices"

	"github.com/evenhand/evenhand/solver/internal/group"
)

const (
	// resplitSeats is how many seats two doctors share anew after a perturbation.
	resplitSeats = 8
	// resplitPartners is how many uneven partners a disturbed doctor tries.
	resplitPartners = 8
	// perturbRepair is the steps that a perturbation may spend on getting within the caps.
	perturbRepair = 4_000
)

// A localSearch evens out a placement past the point where pairs of doctors are stuck.
// Nothing that it does leaves the placement worse.
type localSearch struct {
	*builder
	scale      *group.Scale
	lowerBound lowerBound
	goal       group.Score // of the lower bound
	best       group.Score // of the placement
	buffer     []int64
	stack      []int
}

func newLocalSearch(b *builder, sc *group.Scale, f lowerBound) *localSearch {
	s := &localSearch{builder: b, scale: sc, lowerBound: f, goal: sc.Score(f.totals)}
	if sc.ByGap {
		s.goal.Gap = f.gap
	}
	s.best = s.score()
	return s
}

func (s *localSearch) score() group.Score {
	s.buffer = s.totals(s.buffer[:0])
	s.meter.Spend(4 * int64(len(s.doctors)))
	return s.scale.Score(s.buffer)
}

// done reports whether the placement is as even as the lower bound.
func (s *localSearch) done() bool { return s.best.Compare(s.goal) <= 0 }

// judge keeps the changes in the journal if they are valid and no worse, and
// reports whether they are better.
func (s *localSearch) judge(valid bool) bool {
	if valid {
		if now := s.score(); now.Compare(s.best) <= 0 {
			s.commit()
			better := now != s.best
			s.best = now
			return better
		}
	}
	s.undo(0)
	return false
}

// iterate is an iterated local search. It ends at the lower bound, or after patience
// steps without a gain.
func (s *localSearch) iterate(patience int64) {
	need := slices.Clone(s.placed)
	if s.waiting.None() {
		need = nil
	}
	for end := s.meter.Spent() + patience; !s.done() && s.meter.Spend(20) && s.meter.Spent() < end; {
		s.perturb(need)
		valid := s.repair(perturbRepair, need)
		if valid && need != nil && !slices.Equal(s.placed, need) {
			// An exchange has placed more, which outranks any evenness.
			s.commit()
			s.best, need = s.score(), slices.Clone(s.placed)
			continue
		}
		if valid {
			s.reoptimise()
		}
		if s.meter.Spend(int64(len(need))); s.judge(valid) {
			end = s.meter.Spent() + patience
		}
	}
}

// perturb makes a random move, swap or exchange, most often at a doctor who is far
// from the lower bound. It may pass a cap.
func (s *localSearch) perturb(need []int) {
	x := s.rng.IntN(len(s.doctors))
	off := func(d int) int64 { return abs(s.doctors[d].total - s.lowerBound.totals[d]) }
	for range s.rng.IntN(4) {
		if d := s.rng.IntN(len(s.doctors)); off(d) > off(x) {
			x = d
		}
	}
	if len(s.doctors[x].held) == 0 {
		return
	}
	out := s.anySeat(x)
	if need != nil && s.rng.IntN(2) == 0 {
		if !s.exchange(s.seats[out].job, need) {
			s.undo(0)
		}
		return
	}
	y := s.anyOf(s.seats[out].job)
	if y == x || !s.mayMove(out, y) {
		return
	}
	if len(s.doctors[y].held) > 0 && s.rng.IntN(4) > 0 {
		if back := s.anySeat(y); s.mayMove(back, x) {
			s.give(back, x)
		}
	}
	s.give(out, y)
}

// reoptimise re-splits the doctors that the journal names with others, and those in
// turn if they change for the better.
func (s *localSearch) reoptimise() {
	s.stack = s.stack[:0]
	for _, c := range s.journal {
		s.disturb(c.from)
		s.disturb(s.holder[c.seat])
	}
	m := len(s.doctors)
	for len(s.stack) > 0 && s.meter.Left() > 0 {
		x := s.stack[len(s.stack)-1]
		s.stack = s.stack[:len(s.stack)-1]
		y, stride := s.rng.IntN(m), strides[s.rng.IntN(len(strides))]%m
		for looked, tried := 0, 0; looked < m && tried < resplitPartners; looked++ {
			if y = (y + stride) % m; !s.meter.Spend(4) || s.imbalance(x, y).level(s.in.unit) {
				continue
			}
			if tried++; s.resplit(x, y, resplitSeats) {
				s.disturb(x)
				s.disturb(y)
				break
			}
		}
	}
}

func (s *localSearch) disturb(d int) {
	if d != group.Nobody && !slices.Contains(s.stack, d) {
		s.stack = append(s.stack, d)
	}
}
