package solver

import (
	"maps"
	"math/big"
	"slices"
)

// better returns the better attempt, the first on a tie. The winner takes over
// what the loser has proven, and how it was cut short.
func (pl *plan) better(first, second attempt) attempt {
	winner, loser := first, second
	if pl.compare(second, first) < 0 {
		winner, loser = second, first
	}
	for i := range winner.results {
		winner.results[i].bounds = winner.results[i].bounds.Tighten(loser.results[i].bounds)
	}
	if loser.stopped == Timeout || winner.stopped == Done {
		winner.stopped = loser.stopped
	}
	return winner
}

// compare is negative if a is better than b, and zero if they are as good.
func (pl *plan) compare(a, b attempt) int64 {
	missing := map[int]int64{} // by priority: the reports that b places, less a's
	var gap int64
	for i, g := range pl.groups {
		x, y := a.results[i].outcome, b.results[i].outcome
		for rank, priority := range g.Priorities {
			missing[priority] += int64(y.Placed[rank] - x.Placed[rank])
		}
		if g.EqualCapacities() {
			gap += g.Gap(x.Totals) - g.Gap(y.Totals)
		}
	}
	for _, priority := range slices.Backward(slices.Sorted(maps.Keys(missing))) {
		if missing[priority] != 0 {
			return missing[priority]
		}
	}
	if gap != 0 {
		return gap
	}
	squares := new(big.Rat)
	for i, g := range pl.groups {
		if x, y := a.results[i].outcome.Totals, b.results[i].outcome.Totals; !slices.Equal(x, y) {
			squares.Add(squares, new(big.Rat).Sub(g.Squares(x), g.Squares(y)))
		}
	}
	return int64(squares.Sign())
}
