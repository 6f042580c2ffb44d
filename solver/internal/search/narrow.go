package search

import (
	"slices"
	"sort"

	"github.com/bits-and-blooms/bitset"

	"github.com/evenhand/evenhand/solver/internal/group"
)

// narrow takes from each job's pool the doctors whose caps are too low for
// the job alone, and drops the jobs that this leaves without doctors.
func narrow(g *group.Group) {
	pages := newCapIndex(g, func(d group.Doctor) int64 { return d.MaxPages })
	reports := newCapIndex(g, func(d group.Doctor) int64 { return d.MaxReports })
	type key struct{ pool, pages, reports int }
	index := make(map[key]int)
	var pools []*bitset.BitSet
	kept := g.Jobs[:0]
	for _, p := range g.Jobs {
		k := key{p.Pool, pages.position(p.Pages), reports.position(p.Reports)}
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
	g.Jobs, g.Pools = kept, pools
}

// A capIndex finds the doctors whose cap is at least some amount.
type capIndex struct {
	caps  []int64          // distinct, lowest first
	above []*bitset.BitSet // who has caps[i] or more; nobody after the last
}

func newCapIndex(g *group.Group, capOf func(group.Doctor) int64) capIndex {
	var l capIndex
	for _, d := range g.Doctors {
		l.caps = append(l.caps, capOf(d))
	}
	slices.Sort(l.caps)
	l.caps = slices.Compact(l.caps)
	for range len(l.caps) + 1 {
		l.above = append(l.above, bitset.New(uint(len(g.Doctors))))
	}
	for d, doctor := range g.Doctors {
		l.above[l.position(capOf(doctor))].Set(uint(d))
	}
	for i := len(l.caps); i > 0; i-- {
		l.above[i-1].InPlaceUnion(l.above[i])
	}
	return l
}

func (l capIndex) position(amount int64) int {
	return sort.Search(len(l.caps), func(i int) bool { return l.caps[i] >= amount })
}
