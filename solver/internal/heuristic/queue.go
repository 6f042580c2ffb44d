package heuristic

import "github.com/evenhand/evenhand/solver/internal/group"

// A queue lets parcels jump a heuristic's order. Under caps a higher priority
// goes first, to find room. Within a priority the pinned go first, so that the
// others are shared around them.
type queue struct {
	class    []int // of each parcel; lower goes first
	starts   []int // where each class begins
	next     []int
	arranged []int
}

func newQueue(g *group.Group) queue {
	classes := 2*len(g.Priorities) + 1
	q := queue{
		class: make([]int, len(g.Parcels)), arranged: make([]int, len(g.Parcels)),
		starts: make([]int, classes), next: make([]int, classes),
	}
	capped := g.Capped()
	for i, parcel := range g.Parcels {
		if capped {
			q.class[i] = 2 * parcel.Worth[0].Rank
		}
		if len(parcel.Pinned) == 0 {
			q.class[i]++
		}
		q.starts[q.class[i]+1]++
	}
	for c := 1; c < classes; c++ {
		q.starts[c] += q.starts[c-1]
	}
	return q
}

// arrange returns order sorted by class and otherwise unchanged, in linear time.
// The result is valid until the next call.
func (q queue) arrange(order []int) []int {
	copy(q.next, q.starts)
	for _, i := range order {
		q.arranged[q.next[q.class[i]]] = i
		q.next[q.class[i]]++
	}
	return q.arranged
}
