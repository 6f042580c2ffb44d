package search

import (
	"math/bits"
	"slices"

	"github.com/evenhand/evenhand/solver/internal/group"
)

const (
	// repairSeats is how many seats a step of a repair shares anew.
	repairSeats = 8
	// A doctor's blame starts at baseBlame and grows by one with each step that
	// leaves the doctor past a cap, so that in the end the excess moves on even
	// if it has to grow (Morris's breakout method, 1993).
	baseBlame = 16
	maxBlame  = 1 << 16
)

// excess returns how far k is past its caps after taking so much more, in pages.
func (b *board) excess(k *desk, pages, reports int64) int64 {
	return max(pages-k.pageRoom, 0) + max(reports-k.reportRoom, 0)*b.in.reportPages
}

// watch lists doctor d as strained if past a cap.
func (b *board) watch(d int) {
	if k := &b.desks[d]; !k.listed && !k.fits(0, 0) {
		k.listed, b.strained = true, append(b.strained, d)
	}
}

// anyStrained returns a random doctor who is past a cap, or nobody.
func (b *board) anyStrained() int {
	for len(b.strained) > 0 {
		at, last := b.rng.IntN(len(b.strained)), len(b.strained)-1
		d := b.strained[at]
		if !b.desks[d].fits(0, 0) {
			return d
		}
		b.desks[d].listed, b.strained[at] = false, b.strained[last]
		b.strained = b.strained[:last]
	}
	return group.Nobody
}

// strain adds up the excess of all doctors, by their blame. Pages within the
// caps count too, at half the rate: they are room that others lack.
func (b *board) strain() int64 {
	strain := b.pages * baseBlame / 2
	for _, d := range b.strained {
		strain += b.desks[d].blame * b.excess(&b.desks[d], 0, 0)
	}
	return strain
}

// force places parcel i where it passes the caps least, in O(seats × pool).
func (b *board) force(i int) {
	p := &b.in.Parcels[i]
	for k, d := range p.Pinned {
		b.give(p.First+k, d)
	}
	for s := p.First + len(p.Pinned); s < p.First+p.Seats; s++ {
		best, least := group.Nobody, int64(0)
		for d := range b.seats[s].pool.EachSet() {
			k := &b.desks[d]
			harm := k.blame * (b.excess(k, p.Pages, p.Reports) - b.excess(k, 0, 0))
			if (best == group.Nobody || harm < least || harm == least && k.cheaper(&b.desks[best], p.Pages)) && !b.reads(int(d), i) {
				best, least = int(d), harm
			}
		}
		b.give(s, best)
		b.meter.Spend(int64(4 * b.in.poolSize[p.Pool]))
	}
}

// repair walks towards a board within all caps for at most so many steps, and
// reports whether it got there. If not, the caller must undo. Unless need is
// nil it may change which parcels are placed, keeping need[r] reports of rank r.
func (b *board) repair(steps int64, need []int) bool {
	var blamed []int
	for end := b.meter.Spent() + steps; b.meter.Spend(20) && b.meter.Spent() < end; {
		x := b.anyStrained()
		if x == group.Nobody {
			break
		}
		s := b.anySeat(x)
		switch turn := b.rng.IntN(8); {
		case turn < 2 && need != nil:
			b.relieveByExchange(b.seats[s].parcel, need)
		case turn == 2:
			// Stirring doctors who are within their caps opens new ways out.
			if y := b.anyOf(b.seats[s].parcel); len(b.desks[y].hand) > 0 {
				b.relieve(y, b.anyOf(b.seats[b.anySeat(y)].parcel))
			}
		default:
			y, z := b.anyOf(b.seats[s].parcel), b.anyOf(b.seats[s].parcel)
			if turn%2 == 0 && b.desks[z].pageRoom > b.desks[y].pageRoom {
				y = z
			}
			b.relieve(x, y)
		}
		if k := &b.desks[x]; !k.fits(0, 0) && k.blame < maxBlame {
			if k.blame++; k.blame == baseBlame+1 {
				blamed = append(blamed, x)
			}
		}
	}
	for _, d := range blamed {
		b.desks[d].blame = baseBlame
	}
	return b.anyStrained() == group.Nobody
}

// relieve shares some seats of x and y between them with the least strain.
func (b *board) relieve(x, y int) {
	if x == y {
		return
	}
	kx, ky := b.desks[x], b.desks[y]
	best, least := 0, int64(0)
	for subset, sh := range b.splits(x, y, repairSeats) {
		strain := kx.blame*b.excess(&kx, -sh.pages, -sh.reports) + ky.blame*b.excess(&ky, sh.pages, sh.reports)
		if subset == 0 || strain <= least {
			best, least = subset, strain
		}
	}
	b.meter.Spend(int64(len(b.shifts)))
	b.split(x, y, best)
}

// relieveByExchange leaves parcel i over in favour of others, unless that adds strain.
func (b *board) relieveByExchange(i int, need []int) {
	kept, before := len(b.journal), b.strain()
	if !b.exchange(i, need) || b.strain() > before {
		b.undo(kept)
	}
}

// exchange drops parcel i and forces waiting parcels in until the needs are met
// again. It returns false, with the change half made, if there are too few.
func (b *board) exchange(i int, need []int) bool {
	b.drop(i)
	for _, c := range b.in.Parcels[i].Worth {
		for b.placed[c.Rank] < need[c.Rank] {
			j, ok := b.anyWaiting(c.Rank)
			if !ok {
				return false
			}
			b.force(j)
			b.shed(j, need)
		}
	}
	return true
}

// shed drops parcels that parcel i has made needless, from the hands of its doctors.
func (b *board) shed(i int, need []int) {
	needed := func(c group.Count) bool { return b.placed[c.Rank]-c.Reports < need[c.Rank] }
	p := &b.in.Parcels[i]
	for range p.Reports - 1 {
		j := b.seats[b.anySeat(b.holder[p.First])].parcel
		if b.meter.Spend(10); j != i && !slices.ContainsFunc(b.in.Parcels[j].Worth, needed) {
			b.drop(j)
		}
	}
}

// anyWaiting draws a parcel that is left over and whose highest rank is given.
// It favours the light ones, but any can come up.
func (b *board) anyWaiting(rank int) (parcel int, ok bool) {
	end := uint(b.in.firstOf[rank+1])
	first, ok := b.waiting.NextSet(uint(b.in.firstOf[rank]))
	if !ok || first >= end {
		return 0, false
	}
	b.meter.Spend(int64(20 + (end-uint(b.in.firstOf[rank]))/128))
	span := min(uint(1)<<b.rng.IntN(bits.Len(end-first)+1), end-first)
	if i, ok := b.waiting.NextSet(first + b.rng.UintN(span)); ok && i < end {
		return int(i), true
	}
	return int(first), true
}
