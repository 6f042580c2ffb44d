package heuristic

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/evenhand/evenhand/solver/internal/group"
)

// A ruledTable deals among the doctors who may take a parcel and have room for
// it, and leaves the parcel over when they are too few. It never takes a parcel
// back, so under caps it may leave over what a search would place.
type ruledTable struct {
	Run
	dice  dice
	queue queue

	totals, reports   []int64
	previous, busiest int
	open              []int // the doctors who could take the parcel at hand

	scale              *group.Scale
	deal, bestDeal     group.Placement
	placed, bestPlaced []int // reports, by rank
	bestScore          group.Score
	dealt              bool
}

func newRuledTable(r Run) *ruledTable {
	g, nd := r.Group, len(r.Group.Doctors)
	return &ruledTable{
		Run: r, dice: dice{rng: r.Rand}, queue: newQueue(g),
		totals: make([]int64, nd), reports: make([]int64, nd), open: make([]int, 0, nd),
		scale: group.NewScale(g), deal: g.Empty(), bestDeal: g.Empty(),
		placed: make([]int, len(g.Priorities)), bestPlaced: make([]int, len(g.Priorities)),
	}
}

// dealToLeastLoaded picks whoever would end with the lowest total for their
// capacity. Counting the parcel in keeps a long report from a small part-timer.
func (t *ruledTable) dealToLeastLoaded(order []int) bool {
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

// dealAtRandom shuns a doctor only while there is another to choose.
func (t *ruledTable) dealAtRandom(order []int, rule shun) bool {
	return t.pass(order, func(int64) int {
		shunned, found := slices.BinarySearch(t.open, rule.doctor(t.previous, t.busiest))
		if !found {
			shunned = group.Nobody
		}
		return t.dice.roll(len(t.open), shunned)
	})
}

// compare has the sign of a's total for capacity less b's, both with pages added.
func (t *ruledTable) compare(a, b int, pages int64) int64 {
	doctors := t.Group.Doctors
	return (t.totals[a]+pages)*doctors[b].Capacity - (t.totals[b]+pages)*doctors[a].Capacity
}

// pass deals every parcel, asking pick for an index into t.open for each seat
// that is not pinned.
func (t *ruledTable) pass(order []int, pick func(pages int64) int) bool {
	t.reset()
	for _, i := range t.queue.arrange(order) {
		parcel := &t.Group.Parcels[i]
		if !t.Meter.Spend(int64(len(t.totals))) && t.dealt {
			return false
		}
		seats := t.deal.Of(parcel)
		if !t.findOpen(parcel) {
			for s := range seats {
				seats[s] = group.Nobody
			}
			continue
		}
		for s := copy(seats, parcel.Pinned); s < len(seats); s++ {
			at := pick(parcel.Pages)
			seats[s] = t.open[at]
			t.open = slices.Delete(t.open, at, at+1)
		}
		t.give(parcel, seats)
	}
	score := t.scale.Score(t.totals)
	if !t.dealt || cmp.Or(slices.Compare(t.bestPlaced, t.placed), score.Compare(t.bestScore)) < 0 {
		t.deal, t.bestDeal = t.bestDeal, t.deal
		t.placed, t.bestPlaced, t.bestScore = t.bestPlaced, t.placed, score
	}
	t.dealt = true
	return true
}

func (t *ruledTable) reset() {
	clear(t.reports)
	clear(t.placed)
	t.previous, t.busiest = group.Nobody, 0
	for d, doctor := range t.Group.Doctors {
		t.totals[d] = doctor.Load
		t.noteBusiest(d)
	}
}

// findOpen lists, in order, who could fill the parcel's free seats, and reports
// whether the parcel can be placed.
func (t *ruledTable) findOpen(parcel *group.Parcel) bool {
	t.open = t.open[:0]
	pinned := 0
	for w, word := range t.Group.Pools[parcel.Pool].Words() {
		for ; word != 0; word &= word - 1 {
			d := w*64 + bits.TrailingZeros64(word)
			switch doctor := &t.Group.Doctors[d]; {
			case t.totals[d]-doctor.Load+parcel.Pages > doctor.MaxPages:
			case t.reports[d]+parcel.Reports > doctor.MaxReports:
			case slices.Contains(parcel.Pinned, d):
				pinned++
			default:
				t.open = append(t.open, d)
			}
		}
	}
	return pinned == len(parcel.Pinned) && pinned+len(t.open) >= parcel.Seats
}

func (t *ruledTable) give(parcel *group.Parcel, doctors []int) {
	for _, c := range parcel.Worth {
		t.placed[c.Rank] += c.Reports
	}
	for _, d := range doctors {
		t.totals[d] += parcel.Pages
		t.reports[d] += parcel.Reports
		t.previous = d
		t.noteBusiest(d)
	}
}

func (t *ruledTable) noteBusiest(d int) {
	if lead := t.compare(d, t.busiest, 0); lead > 0 || lead == 0 && d < t.busiest {
		t.busiest = d
	}
}

func (t *ruledTable) best() group.Placement { return t.bestDeal }
