package heuristic

import (
	"math/rand/v2"

	"github.com/evenhand/evenhand/solver/internal/group"
)

// piles are H8's two piles of jobs, laid end to end.
type piles struct {
	jobs  []int
	split int // where the second pile begins
}

// splitInPiles puts each job in turn on the lighter pile, the first on a tie.
func splitInPiles(g *group.Group, order []int) piles {
	var first, second []int
	var lead int64 // of the first pile
	for _, i := range order {
		if lead <= 0 {
			first, lead = append(first, i), lead+g.Jobs[i].Pages
		} else {
			second, lead = append(second, i), lead-g.Jobs[i].Pages
		}
	}
	return piles{jobs: append(first, second...), split: len(first)}
}

// merge fills order by tossing a coin for the pile to take from, until one
// pile is empty and the other follows whole.
func (p piles) merge(order []int, rng *rand.Rand) {
	a, b, n := 0, p.split, 0
	var coins uint64
	for ; a < p.split && b < len(p.jobs); n++ {
		if n%64 == 0 {
			coins = rng.Uint64()
		}
		// Arithmetic, as a branch on a coin is mispredicted every other time.
		tails := int(coins & 1)
		coins >>= 1
		order[n] = p.jobs[a+tails*(b-a)]
		a, b = a+1-tails, b+tails
	}
	n += copy(order[n:], p.jobs[a:p.split])
	copy(order[n:], p.jobs[b:])
}
