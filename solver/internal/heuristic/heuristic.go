// Package heuristic implements H1 to H8 of Jemmali et al., "Equity distribution
// of quality evaluation reports to doctors in health care organizations", PeerJ
// Computer Science, doi:10.7717/peerj-cs.819.
//
// On a plain group they are the paper's, and a pass over nr reports and nd
// doctors costs O(nr log nd). Under rules they choose among the doctors who are
// allowed and have room, and a pass costs O(nr × nd). No pass allocates.
package heuristic

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/evenhand/evenhand/solver/internal/effort"
	"github.com/evenhand/evenhand/solver/internal/group"
)

// A Run is one use of a heuristic on a group.
type Run struct {
	Group *group.Group
	// Iterations is how often H3 to H8 repeat for each order of the reports.
	Iterations int
	// LowerBound is a gap that cannot be beaten. A run on a plain group ends when it
	// gets there, since only a smaller gap would replace its best.
	LowerBound int64
	// Meter can end the run early, but not before one pass is complete.
	Meter *effort.Meter
	Rand  *rand.Rand
}

// H1 gives the longest report first, each to the least-loaded doctor.
func H1(r Run) group.Placement { return r.once(r.descending()) }

// H2 gives the shortest report first, each to the least-loaded doctor.
func H2(r Run) group.Placement { return r.once(r.ascending()) }

// H3 gives each report to a random doctor.
func H3(r Run) group.Placement { return r.randomPasses([]skip{skipNobody}) }

// H4 is H3 without the doctor who got the previous report.
func H4(r Run) group.Placement { return r.randomPasses([]skip{skipPrevious}) }

// H5 is H3 without the most loaded doctor.
func H5(r Run) group.Placement { return r.randomPasses([]skip{skipBusiest}) }

// H6 makes one pass each of H3, H4 and H5 in every iteration.
func H6(r Run) group.Placement { return r.randomPasses([]skip{skipNobody, skipPrevious, skipBusiest}) }

// H7 runs all the iterations of H3, then those of H4, then those of H5.
func H7(r Run) group.Placement {
	return r.randomPasses([]skip{skipNobody}, []skip{skipPrevious}, []skip{skipBusiest})
}

// H8 splits the reports into two piles of like weight. In every iteration a coin
// picks the pile whose next report goes to the least-loaded doctor.
func H8(r Run) group.Placement {
	t := newAssigner(r)
	merged := make([]int, len(r.Group.Jobs))
	for _, order := range r.orders() {
		piles := splitInPiles(r.Group, order)
		for range r.Iterations {
			piles.merge(merged, r.Rand)
			if !t.assignToLeastLoaded(merged) {
				return t.best()
			}
		}
	}
	return t.best()
}

// An assigner places the reports, pass after pass, and keeps the best placement.
// Both ways of placing report whether another pass is called for.
type assigner interface {
	assignToLeastLoaded(order []int) bool
	assignAtRandom(order []int, rule skip) bool
	best() group.Placement
}

func newAssigner(r Run) assigner {
	if r.Group.Plain() {
		return newPlainAssigner(r)
	}
	return newRuledAssigner(r)
}

// A skip is the one choice in which H3, H4 and H5 differ: whom the draw leaves out.
type skip int

const (
	skipNobody skip = iota
	skipPrevious
	skipBusiest
)

func (s skip) doctor(previous, busiest int) int {
	switch s {
	case skipPrevious:
		return previous
	case skipBusiest:
		return busiest
	default:
		return group.Nobody
	}
}

func (r Run) once(order []int) group.Placement {
	t := newAssigner(r)
	t.assignToLeastLoaded(order)
	return t.best()
}

// randomPasses runs the loops one after another on each order. An iteration of a
// loop makes one random pass for each of its rules.
func (r Run) randomPasses(loops ...[]skip) group.Placement {
	t := newAssigner(r)
	for _, order := range r.orders() {
		for _, loop := range loops {
			for pass := range r.Iterations * len(loop) {
				if !t.assignAtRandom(order, loop[pass%len(loop)]) {
					return t.best()
				}
			}
		}
	}
	return t.best()
}

func (r Run) orders() [3][]int {
	return [3][]int{r.asGiven(), r.ascending(), r.descending()}
}

func (r Run) asGiven() []int {
	order := make([]int, len(r.Group.Jobs))
	for i := range order {
		order[i] = i
	}
	return order
}

func (r Run) ascending() []int  { return r.sorted(1) }
func (r Run) descending() []int { return r.sorted(-1) }

// sorted orders the jobs by sign × pages, and equal ones as given.
func (r Run) sorted(sign int64) []int {
	order, jobs := r.asGiven(), r.Group.Jobs
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(sign*jobs[a].Pages, sign*jobs[b].Pages), a-b)
	})
	return order
}
