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
	in    *instance
	meter *effort.Meter
	rng   *rand.Rand

	seats   []seat
	desks   []desk
	holder  group.Placement
	placed  []int          // reports, by rank
	waiting *bitset.BitSet // the parcels left over
	pages   int64          // handed out
	journal []change
	// strained lists every doctor who is past a cap, and some who were.
	strained []int

	// Scratch space.
	picked []int
	shifts []shift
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
	blame                int64 // what a page past a cap counts for here, in a repair
	listed               bool  // in board.strained
}

type change struct{ seat, from int }

// newBoard returns a board with every parcel left over, in O(seats + doctors).
func newBoard(in *instance, meter *effort.Meter, rng *rand.Rand) *board {
	b := &board{
		in: in, meter: meter, rng: rng,
		seats:   make([]seat, in.Seats),
		desks:   make([]desk, len(in.Doctors)),
		holder:  in.Empty(),
		placed:  make([]int, len(in.Priorities)),
		waiting: bitset.New(uint(len(in.Parcels))).SetAll(),
	}
	for d, lot := range rng.Perm(len(in.Doctors)) {
		doctor := in.Doctors[d]
		b.desks[d] = desk{
			total: doctor.Load, capacity: doctor.Capacity,
			pageRoom: doctor.MaxPages, reportRoom: doctor.MaxReports, lot: lot, blame: baseBlame,
		}
	}
	for i := range in.Parcels {
		p := &in.Parcels[i]
		for k := range p.Seats {
			b.seats[p.First+k] = seat{
				pages: p.Pages, reports: p.Reports, pool: in.Pools[p.Pool], parcel: i,
				shared: p.Seats > 1, fixed: k < len(p.Pinned) || in.forced(p),
			}
		}
	}
	return b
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

// restore goes back to a copy of an earlier b.holder, in O(seats).
func (b *board) restore(p group.Placement) {
	for s, d := range p {
		if b.holder[s] != d {
			b.set(s, d)
		}
	}
	b.commit()
}

// drop leaves parcel i over.
func (b *board) drop(i int) {
	p := &b.in.Parcels[i]
	for s := p.First; s < p.First+p.Seats; s++ {
		if b.holder[s] != group.Nobody {
			b.give(s, group.Nobody)
		}
	}
}

func (b *board) set(s, d int) {
	b.meter.Spend(8)
	st, from := &b.seats[s], b.holder[s]
	b.holder[s] = d
	if from == group.Nobody {
		b.pages += st.pages
		b.count(s, +1)
	} else {
		k := &b.desks[from]
		last := k.hand[len(k.hand)-1]
		k.hand[st.slot], b.seats[last].slot = last, st.slot
		k.hand = k.hand[:len(k.hand)-1]
		k.take(-st.pages, -st.reports)
	}
	if d == group.Nobody {
		b.pages -= st.pages
		b.count(s, -1)
	} else {
		k := &b.desks[d]
		st.slot = len(k.hand)
		k.hand = append(k.hand, s)
		k.take(st.pages, st.reports)
		b.watch(d)
	}
}

// count enters a parcel in the numbers placed, or strikes it, by its first seat.
func (b *board) count(s, sign int) {
	if p := &b.in.Parcels[b.seats[s].parcel]; p.First == s {
		b.meter.Spend(int64(len(p.Worth)))
		b.waiting.SetTo(uint(b.seats[s].parcel), sign < 0)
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
func (b *board) isPlaced(i int) bool { return !b.waiting.Test(uint(i)) }

// mayMove reports whether seat s may pass to doctor d, caps aside.
func (b *board) mayMove(s, d int) bool {
	st := &b.seats[s]
	return !st.fixed && st.pool.Test(uint(d)) && (!st.shared || !b.reads(d, st.parcel))
}

// reads reports whether doctor d holds a seat of parcel i.
func (b *board) reads(d, i int) bool { return slices.Contains(b.holder.Of(&b.in.Parcels[i]), d) }

// anyOf returns a random doctor of the pool of parcel i.
func (b *board) anyOf(i int) int {
	pool := b.in.Parcels[i].Pool
	b.meter.Spend(int64(15 + len(b.desks)/128))
	return int(b.in.Pools[pool].Select(uint(b.rng.IntN(b.in.poolSize[pool]))))
}

// anySeat returns a random seat of doctor d, who must hold one.
func (b *board) anySeat(d int) int { return b.desks[d].hand[b.rng.IntN(len(b.desks[d].hand))] }

// totals appends each doctor's total to buffer.
func (b *board) totals(buffer []int64) []int64 {
	for d := range b.desks {
		buffer = append(buffer, b.desks[d].total)
	}
	return buffer
}
