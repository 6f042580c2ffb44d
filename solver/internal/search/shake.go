package search

import (
	"slices"

	"github.com/evenhand/evenhand/solver/internal/group"
)

const (
	// settleSeats is how many seats two doctors share anew after a kick.
	settleSeats = 8
	// settlePartners is how many uneven partners a disturbed doctor tries.
	settlePartners = 8
	// kickRepair is the steps that a kick may spend on getting within the caps.
	kickRepair = 4_000
)

// A shaker evens out a board past the point where pairs of doctors are stuck.
// Nothing that it does leaves the board worse.
type shaker struct {
	*board
	scale  *group.Scale
	floor  floor
	goal   group.Score // of the floor
	best   group.Score // of the board
	buffer []int64
	stack  []int
}

func newShaker(b *board, sc *group.Scale, f floor) *shaker {
	s := &shaker{board: b, scale: sc, floor: f, goal: sc.Score(f.totals)}
	if sc.ByGap {
		s.goal.Gap = f.gap
	}
	s.best = s.score()
	return s
}

func (s *shaker) score() group.Score {
	s.buffer = s.totals(s.buffer[:0])
	s.meter.Spend(4 * int64(len(s.desks)))
	return s.scale.Score(s.buffer)
}

// done reports whether the board is as even as the floor.
func (s *shaker) done() bool { return s.best.Compare(s.goal) <= 0 }

// judge keeps the changes in the journal if they are valid and no worse, and
// reports whether they are better.
func (s *shaker) judge(valid bool) bool {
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

// shake is an iterated local search. It ends at the floor, or after patience
// steps without a gain.
func (s *shaker) shake(patience int64) {
	need := slices.Clone(s.placed)
	if s.waiting.None() {
		need = nil
	}
	for end := s.meter.Spent() + patience; !s.done() && s.meter.Spend(20) && s.meter.Spent() < end; {
		s.kick(need)
		valid := s.repair(kickRepair, need)
		if valid && need != nil && !slices.Equal(s.placed, need) {
			// An exchange has placed more, which outranks any evenness.
			s.commit()
			s.best, need = s.score(), slices.Clone(s.placed)
			continue
		}
		if valid {
			s.settle()
		}
		if s.meter.Spend(int64(len(need))); s.judge(valid) {
			end = s.meter.Spent() + patience
		}
	}
}

// kick makes a random move, swap or exchange, most often at a doctor who is far
// from the floor. It may pass a cap.
func (s *shaker) kick(need []int) {
	x := s.rng.IntN(len(s.desks))
	off := func(d int) int64 { return abs(s.desks[d].total - s.floor.totals[d]) }
	for range s.rng.IntN(4) {
		if d := s.rng.IntN(len(s.desks)); off(d) > off(x) {
			x = d
		}
	}
	if len(s.desks[x].hand) == 0 {
		return
	}
	out := s.anySeat(x)
	if need != nil && s.rng.IntN(2) == 0 {
		if !s.exchange(s.seats[out].parcel, need) {
			s.undo(0)
		}
		return
	}
	y := s.anyOf(s.seats[out].parcel)
	if y == x || !s.mayMove(out, y) {
		return
	}
	if len(s.desks[y].hand) > 0 && s.rng.IntN(4) > 0 {
		if back := s.anySeat(y); s.mayMove(back, x) {
			s.give(back, x)
		}
	}
	s.give(out, y)
}

// settle re-splits the doctors that the journal names with others, and those in
// turn if they change for the better.
func (s *shaker) settle() {
	s.stack = s.stack[:0]
	for _, c := range s.journal {
		s.disturb(c.from)
		s.disturb(s.holder[c.seat])
	}
	m := len(s.desks)
	for len(s.stack) > 0 && s.meter.Left() > 0 {
		x := s.stack[len(s.stack)-1]
		s.stack = s.stack[:len(s.stack)-1]
		y, stride := s.rng.IntN(m), strides[s.rng.IntN(len(strides))]%m
		for looked, tried := 0, 0; looked < m && tried < settlePartners; looked++ {
			if y = (y + stride) % m; !s.meter.Spend(4) || s.tilt(x, y).level(s.in.unit) {
				continue
			}
			if tried++; s.resplit(x, y, settleSeats) {
				s.disturb(x)
				s.disturb(y)
				break
			}
		}
	}
}

func (s *shaker) disturb(d int) {
	if d != group.Nobody && !slices.Contains(s.stack, d) {
		s.stack = append(s.stack, d)
	}
}
