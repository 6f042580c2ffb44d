package search

import (
	"cmp"
	"slices"

	"github.com/evenhand/evenhand/solver/internal/effort"
	"github.com/evenhand/evenhand/solver/internal/group"
)

// A quota bounds how many reports of each rank can be placed, given how many of
// the ranks before it are. Ranks are gone through in order: most, then enter.
type quota struct {
	knapsacks []*knapsack
	// step divides the number of reports of a rank in each of its parcels.
	step []int
}

// newQuota measures the caps in several ways, as any of them may be the one
// that binds. With a dry meter it sees the doctors only as a whole.
func newQuota(in *instance, limits []limit, meter *effort.Meter) *quota {
	q := &quota{step: make([]int, len(in.Priorities))}
	var widest, longest int64
	for i := range in.Parcels {
		longest = max(longest, in.Parcels[i].Pages)
		for _, c := range in.Parcels[i].Worth {
			q.step[c.Rank] = int(gcd(int64(q.step[c.Rank]), int64(c.Reports)))
		}
	}
	for d, doctor := range in.Doctors {
		if doctor.MaxPages != group.NoCap {
			widest = max(widest, limits[d].pages)
		}
	}
	measure := func(size func(i int) int64, roomIn func(limit) int64) {
		room := make([]int64, len(limits))
		for d, l := range limits {
			room[d] = roomIn(l)
		}
		meter.Within(meter.Left()/2, func() { q.knapsacks = append(q.knapsacks, newKnapsack(in, size, room, meter)) })
	}
	inBlocksOf := func(block int64) {
		measure(func(i int) int64 { return in.Parcels[i].Pages / block }, func(l limit) int64 { return l.pages / block })
	}
	measure(func(i int) int64 { return in.Parcels[i].Reports }, func(l limit) int64 { return l.reports })
	if widest == 0 {
		return q
	}
	inBlocksOf(1)
	// Whatever the pages add up to, no two reports of over half a cap share a
	// doctor, nor three of over a third.
	for _, block := range []int64{widest/2 + 1, widest/3 + 1} {
		if block <= longest {
			inBlocksOf(block)
		}
	}
	return q
}

// reset goes back to before the first rank.
func (q *quota) reset() {
	for _, k := range q.knapsacks {
		for _, b := range k.bottlenecks {
			b.left = b.room
		}
	}
}

// most returns a number of reports of rank that no placement exceeds if it has
// the numbers entered for the ranks before. It costs O(reports of the rank).
func (q *quota) most(rank int) int {
	most := q.knapsacks[0].most(rank)
	for _, k := range q.knapsacks[1:] {
		most = min(most, k.most(rank))
	}
	return most - most%max(q.step[rank], 1)
}

// enter sets aside the least room that so many reports of rank can take.
func (q *quota) enter(rank, reports int) {
	for _, k := range q.knapsacks {
		k.enter(rank, reports)
	}
}

// bound returns numbers that no placement exceeds in dictionary order, given
// proof that the best placement begins with those known.
func (q *quota) bound(known []int) []int {
	q.reset()
	placed := make([]int, len(q.step))
	for rank := range placed {
		if placed[rank] = q.most(rank); rank < len(known) {
			placed[rank] = known[rank]
		}
		q.enter(rank, placed[rank])
	}
	return placed
}

// A knapsack is one measure of the caps, relaxed so that the smallest-first
// rule solves it exactly: doctors share their room within each bottleneck, and
// the reports of a case may part.
type knapsack struct {
	bottlenecks []*bottleneck
	pieces      [][]piece // by rank, smallest first
}

// A piece is one report's share of its parcel.
type piece struct {
	size int64
	home *bottleneck
	// refused is the first bottleneck from home outwards that had no room for
	// it, or nil.
	refused *bottleneck
}

func newKnapsack(in *instance, size func(i int) int64, room []int64, meter *effort.Meter) *knapsack {
	all, around := in.bottlenecks(size, room, meter)
	k := &knapsack{bottlenecks: all, pieces: make([][]piece, len(in.Priorities))}
	for i := range in.Parcels {
		p := &in.Parcels[i]
		rest, reports := size(i)*int64(p.Seats), p.Reports
		for _, c := range p.Worth {
			for range c.Reports {
				k.pieces[c.Rank] = append(k.pieces[c.Rank], piece{size: rest / reports, home: around[p.Pool]})
				rest, reports = rest-rest/reports, reports-1
			}
		}
	}
	for _, pieces := range k.pieces {
		slices.SortStableFunc(pieces, func(a, b piece) int { return cmp.Compare(a.size, b.size) })
	}
	meter.Spend(40 * int64(in.Seats))
	return k
}

// most offers the pieces of a rank to the bottlenecks from the inside out, and
// returns how many get through all.
func (k *knapsack) most(rank int) int {
	pieces, through := k.pieces[rank], 0
	for _, p := range pieces {
		for b := p.home; b != nil; b = b.parent {
			b.used, b.offered, b.kept, b.taken = 0, 0, 0, 0
		}
	}
	for i := range pieces {
		p := &pieces[i]
		for p.refused = p.home; p.refused != nil; p.refused = p.refused.parent {
			b := p.refused
			if b.offered++; b.used+p.size > b.left {
				break
			}
			b.used, b.kept = b.used+p.size, b.kept+1
		}
		if p.refused == nil {
			through++
		}
	}
	return through
}

// enter follows most. It charges each bottleneck for its smallest pieces, as
// many as cannot be had outside it.
func (k *knapsack) enter(rank, reports int) {
	for _, p := range k.pieces[rank] {
		outside := 0
		for b := p.home; b.parent != nil; b = b.parent {
			outside += b.parent.offered - b.kept
		}
		for b := p.home; b != p.refused; b = b.parent {
			if b.taken < reports-outside {
				b.taken, b.left = b.taken+1, b.left-p.size
			}
			if b.parent != nil {
				outside -= b.parent.offered - b.kept
			}
		}
	}
}
