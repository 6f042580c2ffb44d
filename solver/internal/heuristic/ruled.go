package heuristic

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/evenhand/evenhand/solver/internal/group"
)

// A ruledAssigner assigns among the doctors who may take a job and have room for
// it, and leaves the job over when they are too few. It never takes a job
// back, so under caps it may leave over what a search would place.
type ruledAssigner struct {
	Run
	sampler    sampler
	precedence precedence

	totals, reports   []int64
	previous, busiest int
	open              []int // the doctors who could take the job at hand

	scale                    *group.Scale
	placement, bestPlacement group.Placement
	placed, bestPlaced       []int // reports, by rank
	bestScore                group.Score
	havePlacement            bool
}

func newRuledAssigner(r Run) *ruledAssigner {
	g, nd := r.Group, len(r.Group.Doctors)
	return &ruledAssigner{
		Run: r, sampler: sampler{rng: r.Rand}, precedence: newPrecedence(g),
		totals: make([]int64, nd), reports: make([]int64, nd), open: make([]int, 0, nd),
		scale: group.NewScale(g), placement: g.Empty(), bestPlacement: g.Empty(),
		placed: make([]int, len(g.Priorities)), bestPlaced: make([]int, len(g.Priorities)),
	}
}

// assignToLeastLoaded picks whoever would end with the lowest total for their
// capacity. Counting the job in keeps a long report from a small part-timer.
func (t *ruledAssigner) assignToLeastLoaded(order []int) bool {
	return t.pass(order, func(pages int64) int {
		least := 0
		for i, d := range t.open {
			if t.compare(d, t.open[least], pages) < 0 {
				least = i
			}
		}
		return least
	})
}

// assignAtRandom skips a doctor only while there is another to choose.
func (t *ruledAssigner) assignAtRandom(order []int, rule skip) bool {
	return t.pass(order, func(int64) int {
		skipped, found := slices.BinarySearch(t.open, rule.doctor(t.previous, t.busiest))
		if !found {
			skipped = group.Nobody
		}
		return t.sampler.below(len(t.open), skipped)
	})
}

// compare has the sign of a's total for capacity less b's, both with pages added.
func (t *ruledAssigner) compare(a, b int, pages int64) int64 {
	doctors := t.Group.Doctors
	return (t.totals[a]+pages)*doctors[b].Capacity - (t.totals[b]+pages)*doctors[a].Capacity
}

// pass places every job, asking pick for an index into t.open for each seat
// that is not pinned.
func (t *ruledAssigner) pass(order []int, pick func(pages int64) int) bool {
	t.reset()
	for _, i := range t.precedence.arrange(order) {
		job := &t.Group.Jobs[i]
		if !t.Meter.Spend(int64(len(t.totals))) && t.havePlacement {
			return false
		}
		seats := t.placement.Of(job)
		if !t.findOpen(job) {
			for s := range seats {
				seats[s] = group.Nobody
			}
			continue
		}
		for s := copy(seats, job.Pinned); s < len(seats); s++ {
			at := pick(job.Pages)
			seats[s] = t.open[at]
			t.open = slices.Delete(t.open, at, at+1)
		}
		t.give(job, seats)
	}
	score := t.scale.Score(t.totals)
	if !t.havePlacement || cmp.Or(slices.Compare(t.bestPlaced, t.placed), score.Compare(t.bestScore)) < 0 {
		t.placement, t.bestPlacement = t.bestPlacement, t.placement
		t.placed, t.bestPlaced, t.bestScore = t.bestPlaced, t.placed, score
	}
	t.havePlacement = true
	return true
}

func (t *ruledAssigner) reset() {
	clear(t.reports)
	clear(t.placed)
	t.previous, t.busiest = group.Nobody, 0
	for d, doctor := range t.Group.Doctors {
		t.totals[d] = doctor.Load
		t.noteBusiest(d)
	}
}

// findOpen lists, in order, who could fill the job's free seats, and reports
// whether the job can be placed.
func (t *ruledAssigner) findOpen(job *group.Job) bool {
	t.open = t.open[:0]
	pinned := 0
	for w, word := range t.Group.Pools[job.Pool].Words() {
		for ; word != 0; word &= word - 1 {
			d := w*64 + bits.TrailingZeros64(word)
			switch doctor := &t.Group.Doctors[d]; {
			case !doctor.Allows(t.totals[d]-doctor.Load+job.Pages, t.reports[d]+job.Reports):
			case slices.Contains(job.Pinned, d):
				pinned++
			default:
				t.open = append(t.open, d)
			}
		}
	}
	return pinned == len(job.Pinned) && pinned+len(t.open) >= job.Seats
}

func (t *ruledAssigner) give(job *group.Job, doctors []int) {
	for _, c := range job.ByRank {
		t.placed[c.Rank] += c.Reports
	}
	for _, d := range doctors {
		t.totals[d] += job.Pages
		t.reports[d] += job.Reports
		t.previous = d
		t.noteBusiest(d)
	}
}

func (t *ruledAssigner) noteBusiest(d int) {
	if lead := t.compare(d, t.busiest, 0); lead > 0 || lead == 0 && d < t.busiest {
		t.busiest = d
	}
}

func (t *ruledAssigner) best() group.Placement { return t.bestPlacement }
