package heuristic

import "github.com/evenhand/evenhand/solver/internal/group"

// A precedence puts some jobs ahead of a heuristic's order. Under caps a higher priority
// goes first, to find room. Within a priority the pinned go first, so that the
// others are shared around them.
type precedence struct {
	class    []int // of each job; lower goes first
	starts   []int // where each class begins
	next     []int
	arranged []int
}

func newPrecedence(g *group.Group) precedence {
	classes := 2*len(g.Priorities) + 1
	q := precedence{
		class: make([]int, len(g.Jobs)), arranged: make([]int, len(g.Jobs)),
		starts: make([]int, classes), next: make([]int, classes),
	}
	capped := g.Capped()
	for i, job := range g.Jobs {
		if capped {
			q.class[i] = 2 * job.ByRank[0].Rank
		}
		if len(job.Pinned) == 0 {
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
func (q precedence) arrange(order []int) []int {
	copy(q.next, q.starts)
	for _, i := range order {
		q.arranged[q.next[q.class[i]]] = i
		q.next[q.class[i]]++
	}
	return q.arranged
}
