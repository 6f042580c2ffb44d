package search

import (
	"cmp"
	"slices"

	"github.com/bits-and-blooms/bitset"
)

// descend moves and swaps seats between pairs of doctors until none of those
// lowers Σ total²/capacity, or the meter runs dry. It never raises the gap. A
// sweep costs O(doctors²), and O(h log h) for each pair that is uneven, has
// changed and holds h seats.
func (b *builder) descend() {
	changed, swept := slices.Repeat([]int{1}, len(b.doctors)), make([]int, len(b.doctors))
	order, reach := b.rng.Perm(len(b.doctors)), bitset.New(uint(len(b.doctors)))
	var t swapper
	for now, last := 1, 0; now != last; {
		last = now
		for _, x := range order {
			reach.ClearAll()
			for _, s := range b.doctors[x].held {
				reach.InPlaceUnion(b.seats[s].pool)
			}
			if !b.meter.Spend(int64(2*len(order) + len(b.doctors[x].held)*(4+len(reach.Words())))) {
				return
			}
			since := swept[x]
			swept[x] = now
			for _, y := range order {
				if max(changed[x], changed[y]) > since && reach.Test(uint(y)) && t.moveOrSwap(b, x, y) {
					now++
					changed[x], changed[y] = now, now
					b.commit()
				}
			}
		}
	}
}

// manyDoctors is the number of doctors from which a sweep over all pairs is too slow
// a way to find the most uneven ones.
const manyDoctors = 64

// sampleSwaps moves and swaps between doctors drawn from the highest and from the lowest, until
// as many draws in a row as there are doctors have failed.
func (b *builder) sampleSwaps() {
	var t swapper
	for failures := 0; len(b.doctors) >= manyDoctors && failures < len(b.doctors) && b.meter.Spend(20); failures++ {
		x := b.rng.IntN(len(b.doctors))
		for range b.rng.IntN(8) {
			if d := b.rng.IntN(len(b.doctors)); b.imbalance(d, x).excess > 0 {
				x = d
			}
		}
		if len(b.doctors[x].held) == 0 {
			continue
		}
		y, pool, draws := x, b.seats[b.anySeat(x)].pool, 8<<b.rng.IntN(5)
		for range draws {
			if d := b.rng.IntN(len(b.doctors)); pool.Test(uint(d)) && b.doctors[d].pageRoom > 0 && b.imbalance(y, d).excess > 0 {
				y = d
			}
		}
		if b.meter.Spend(int64(40 + 4*draws)); t.moveOrSwap(b, x, y) {
			b.commit()
			failures = 0
		}
	}
}

// A swapper holds the scratch space of moveOrSwap.
type swapper struct{ give, take []offer }

type offer struct {
	shift
	seat int
}

// moveOrSwap makes every move from x to y that lowers Σ total²/capacity, or failing
// that the best swap that passes pages that way. It reports whether it did.
func (tr *swapper) moveOrSwap(b *builder, x, y int) bool {
	t, kx, ky := b.imbalance(x, y), &b.doctors[x], &b.doctors[y]
	if t.excess <= 0 || t.level(b.in.unit) || ky.pageRoom < b.in.unit || !b.meter.Spend(int64(10+3*len(kx.held))) {
		return false
	}
	tr.give = b.offers(tr.give[:0], x, y)
	moved := false
	for _, o := range tr.give {
		if t.after(o.pages) < t.after(0) && ky.fits(o.pages, o.reports) {
			b.give(o.seat, y)
			t, moved = b.imbalance(x, y), true
		}
	}
	if moved || len(tr.give) == 0 {
		return moved
	}
	tr.take = b.offers(tr.take[:0], y, x)
	b.meter.Spend(int64(3 * len(ky.held)))
	if len(tr.take) == 0 {
		return false
	}
	b.meter.Spend(int64(25 * (len(tr.give) + len(tr.take))))
	tr.give, tr.take = distinct(tr.give), distinct(tr.take)

	// For each seat given, the best to take back lies next to the ideal shift,
	// on one side or the other, past those that the caps on reports forbid.
	var give, take offer
	least, ideal, next := t.after(0), min(t.excess/t.capacity, ky.pageRoom), 0
	for _, g := range tr.give {
		for next < len(tr.take) && g.pages-tr.take[next].pages > ideal {
			next++
		}
		for _, step := range [...]int{+1, -1} {
			for k := next + min(step, 0); k >= 0 && k < len(tr.take); k += step {
				pages, reports := g.pages-tr.take[k].pages, g.reports-tr.take[k].reports
				if t.after(pages) >= least || pages > ky.pageRoom || !b.meter.Spend(3) {
					break
				}
				if ky.fits(pages, reports) && kx.fits(-pages, -reports) {
					give, take, least = g, tr.take[k], t.after(pages)
				}
			}
		}
	}
	if least == t.after(0) {
		return false
	}
	b.give(give.seat, y)
	b.give(take.seat, x)
	return true
}

// offers appends the seats that may pass from one doctor to another.
func (b *builder) offers(offers []offer, from, to int) []offer {
	for _, s := range b.doctors[from].held {
		if b.mayMove(s, to) {
			offers = append(offers, offer{shift{b.seats[s].pages, b.seats[s].reports}, s})
		}
	}
	return offers
}

// distinct sorts offers by pages and keeps one of each kind.
func distinct(offers []offer) []offer {
	slices.SortFunc(offers, func(a, b offer) int {
		if a.pages != b.pages {
			return cmp.Compare(a.pages, b.pages)
		}
		return cmp.Or(cmp.Compare(a.reports, b.reports), a.seat-b.seat)
	})
	return slices.CompactFunc(offers, func(a, b offer) bool { return a.shift == b.shift })
}
