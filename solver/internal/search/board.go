package search

import (
	"math/rand/v2"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/evenhand/evenhand/solver/internal/effort"
	"github.com/evenhand/evenhand/solver/internal/group"
)

// A board is a placement being worked on, with the sums that make one change
// cost O(1) and a journal that takes changes back. It always keeps to pools,
// pins and all-or-none; only a repair lets it pass a cap, and only for a while.
type board struct {
	g     *group.Group
	meter *effort.Meter
	rng   *rand.Rand

	seats   []seat
	desks   []desk
	holder  group.Placement
	placed  []int // reports, by rank
	journal []change
}

// A seat is one reading of a parcel.
type seat struct {
	pages, reports int64
	pool           *bitset.BitSet
	parcel         int
	slot           int  // where it is in its holder's hand
	shared         bool // the parcel has other seats
	fixed          bool // only one doctor can ever hold it
}

// A desk is one doctor's part of a board.
type desk struct {
	total, capacity      int64
	pageRoom, reportRoom int64 // below zero past a cap
	lot                  int   // drawn once; the lower wins a tie
	hand                 []int // seats
}

type change struct{ seat, from int }

// newBoard returns a board with every parcel left over, in O(seats + doctors).
func newBoard(g *group.Group, meter *effort.Meter, rng *rand.Rand) *board {
	b := &board{
		g: g, meter: meter, rng: rng,
		seats:  make([]seat, g.Seats),
		desks:  make([]desk, len(g.Doctors)),
		holder: g.Empty(),
		placed: make([]int, len(g.Priorities)),
	}
	for d, lot := range rng.Perm(len(g.Doctors)) {
		doctor := g.Doctors[d]
		b.desks[d] = desk{
			total: doctor.Load, capacity: doctor.Capacity,
			pageRoom: doctor.MaxPages, reportRoom: doctor.MaxReports, lot: lot,
		}
	}
	sizes := poolSizes(g)
	for i := range g.Parcels {
		p := &g.Parcels[i]
		for k := range p.Seats {
			b.seats[p.First+k] = seat{
				pages: p.Pages, reports: p.Reports, pool: g.Pools[p.Pool], parcel: i,
				shared: p.Seats > 1, fixed: k < len(p.Pinned) || sizes[p.Pool] == p.Seats,
			}
		}
	}
	return b
}

func poolSizes(g *group.Group) []int {
	sizes := make([]int, len(g.Pools))
	for i, pool := range g.Pools {
		sizes[i] = int(pool.Count())
	}
	return sizes
}

// give puts doctor d, or nobody, in seat s, and notes it in the journal.
func (b *board) give(s, d int) {
	b.journal = append(b.journal, change{s, b.holder[s]})
	b.set(s, d)
}

// undo takes back all but the first kept changes of the journal.
func (b *board) undo(kept int) {
	for _, c := range slices.Backward(b.journal[kept:]) {
		b.set(c.seat, c.from)
	}
	b.journal = b.journal[:kept]
}

// commit makes the changes so far final.
func (b *board) commit() { b.journal = b.journal[:0] }

func (b *board) set(s, d int) {
	b.meter.Spend(8)
	st, from := &b.seats[s], b.holder[s]
	b.holder[s] = d
	if from == group.Nobody {
		b.count(s, +1)
	} else {
		k := &b.desks[from]
		last := k.hand[len(k.hand)-1]
		k.hand[st.slot], b.seats[last].slot = last, st.slot
		k.hand = k.hand[:len(k.hand)-1]
		k.take(-st.pages, -st.reports)
	}
	if d == group.Nobody {
		b.count(s, -1)
	} else {
		k := &b.desks[d]
		st.slot = len(k.hand)
		k.hand = append(k.hand, s)
		k.take(st.pages, st.reports)
	}
}

// count enters a parcel in the numbers placed, or strikes it, by its first seat.
func (b *board) count(s, sign int) {
	if p := &b.g.Parcels[b.seats[s].parcel]; p.First == s {
		for _, c := range p.Worth {
			b.placed[c.Rank] += sign * c.Reports
		}
	}
}

func (k *desk) take(pages, reports int64) {
	k.total += pages
	k.pageRoom -= pages
	k.reportRoom -= reports
}

// fits reports whether the caps leave room for so much more.
func (k *desk) fits(pages, reports int64) bool {
	return pages <= k.pageRoom && reports <= k.reportRoom
}

// cheaper reports whether so many pages raise Σ total²/capacity less on k than
// on other. It never calls two desks equal.
func (k *desk) cheaper(other *desk, pages int64) bool {
	mine, theirs := (2*k.total+pages)*other.capacity, (2*other.total+pages)*k.capacity
	return mine < theirs || mine == theirs && k.lot < other.lot
}

// isPlaced reports whether parcel i has its doctors.
func (b *board) isPlaced(i int) bool { return b.holder[b.g.Parcels[i].First] != group.Nobody }
