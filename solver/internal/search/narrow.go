package search

import (
	"slices"
	"sort"

	"github.com/bits-and-blooms/bitset"

	"github.com/evenhand/evenhand/solver/internal/group"
)

// narrow takes from each parcel's pool the doctors whose caps are too low for
// the parcel alone, and drops the parcels that this leaves without doctors.
func narrow(g *group.Group) {
	pages := newLadder(g, func(d group.Doctor) int64 { return d.MaxPages })
	reports := newLadder(g, func(d group.Doctor) int64 { return d.MaxReports })
	type key struct{ pool, pages, reports int }
	index := make(map[key]int)
	var pools []*bitset.BitSet
	kept := g.Parcels[:0]
	for _, p := range g.Parcels {
		k := key{p.Pool, pages.rung(p.Pages), reports.rung(p.Reports)}
		at, known := index[k]
		if !known {
			pool := g.Pools[p.Pool]
			if k.pages+k.reports > 0 {
				pool = pool.Intersection(pages.above[k.pages])
				pool.InPlaceIntersection(reports.above[k.reports])
			}
			at, index[k], pools = len(pools), len(pools), append(pools, pool)
		}
		lostPin := slices.ContainsFunc(p.Pinned, func(d int) bool { return !pools[at].Test(uint(d)) })
		if p.Pool = at; !lostPin && int(pools[at].Count()) >= p.Seats {
			kept = append(kept, p)
		}
	}
	g.Parcels, g.Pools = kept, pools
}

// A ladder finds the doctors whose cap is at least some amount.
type ladder struct {
	caps  []int64          // distinct, lowest first
	above []*bitset.BitSet // who has caps[i] or more; nobody after the last
}

func newLadder(g *group.Group, capOf func(group.Doctor) int64) ladder {
	var l ladder
	for _, d := range g.Doctors {
		l.caps = append(l.caps, capOf(d))
	}
	slices.Sort(l.caps)
	l.caps = slices.Compact(l.caps)
	for range len(l.caps) + 1 {
		l.above = append(l.above, bitset.New(uint(len(g.Doctors))))
	}
	for d, doctor := range g.Doctors {
		l.above[l.rung(capOf(doctor))].Set(uint(d))
	}
	for i := len(l.caps); i > 0; i-- {
		l.above[i-1].InPlaceUnion(l.above[i])
	}
	return l
}

func (l ladder) rung(amount int64) int {
	return sort.Search(len(l.caps), func(i int) bool { return l.caps[i] >= amount })
}
