package search

import "math/bits"

// A shift is what passes from one doctor to another, less what comes back.
type shift struct{ pages, reports int64 }

// splits draws at most so many of the seats that doctors x and y could hand
// each other, and returns the shift from x to y of every subset of them, the
// empty one first. It costs O(2^most), and O(seats held) if few seats can move.
func (b *builder) splits(x, y, most int) []shift {
	mine, theirs := b.doctors[x].held, b.doctors[y].held
	n := len(mine) + len(theirs)
	b.picked, b.shifts = b.picked[:0], append(b.shifts[:0], shift{})
	if n == 0 {
		return b.shifts
	}
	// A stride that shares no factor with n visits every seat once.
	at, stride, looked := b.rng.IntN(n), strides[b.rng.IntN(len(strides))]%n, 0
	for ; looked < n && len(b.picked) < most; looked++ {
		if at += stride; at >= n {
			at -= n
		}
		if at < len(mine) && b.mayMove(mine[at], y) {
			b.pick(mine[at], +1)
		} else if at >= len(mine) && b.mayMove(theirs[at-len(mine)], x) {
			b.pick(theirs[at-len(mine)], -1)
		}
	}
	b.meter.Spend(int64(30 + 5*looked + 3*len(b.shifts)/2))
	return b.shifts
}

// strides are primes above the number of seats that two doctors can hold.
var strides = [...]int{1_000_003, 1_299_709, 2_750_159, 4_256_233, 5_800_079, 7_368_787, 8_960_453, 15_485_863}

func (b *builder) pick(s int, sign int64) {
	b.picked = append(b.picked, s)
	pages, reports, n := sign*b.seats[s].pages, sign*b.seats[s].reports, len(b.shifts)
	b.shifts = append(b.shifts, b.shifts...)
	for i, sh := range b.shifts[n:] {
		b.shifts[n+i] = shift{sh.pages + pages, sh.reports + reports}
	}
}

// split carries out one of the latest splits of x and y.
func (b *builder) split(x, y, subset int) {
	for ; subset != 0; subset &= subset - 1 {
		s := b.picked[bits.TrailingZeros(uint(subset))]
		b.give(s, x+y-b.holder[s])
	}
}

// An imbalance measures how far two doctors are from the split with the least
// Σ total²/capacity, which rises and falls with it.
type imbalance struct{ excess, capacity int64 }

func (b *builder) imbalance(x, y int) imbalance {
	kx, ky := &b.doctors[x], &b.doctors[y]
	return imbalance{kx.total*ky.capacity - ky.total*kx.capacity, kx.capacity + ky.capacity}
}

// after returns the distance once so many pages have passed from x to y.
func (t imbalance) after(pages int64) int64 { return abs(t.excess - pages*t.capacity) }

// level reports whether no shift of whole units could do better.
func (t imbalance) level(unit int64) bool { return 2*t.after(0) <= unit*t.capacity }

// resplit shares up to most seats of x and y between them as evenly as their
// caps allow, and reports whether that lowered Σ total²/capacity. It never
// raises that sum, nor the gap.
func (b *builder) resplit(x, y, most int) bool {
	t, kx, ky := b.imbalance(x, y), &b.doctors[x], &b.doctors[y]
	best, least := 0, t.after(0)
	for subset, sh := range b.splits(x, y, most) {
		if miss := t.after(sh.pages); miss <= least && ky.fits(sh.pages, sh.reports) && kx.fits(-sh.pages, -sh.reports) {
			best, least = subset, miss
		}
	}
	b.split(x, y, best)
	return least < t.after(0)
}
