package search

import (
	"cmp"
	"slices"
	"sort"

	"github.com/bits-and-blooms/bitset"

	"github.com/evenhand/evenhand/solver/internal/group"
)

// An instance is a group made ready for search. Its placements are those of the
// original, but its parcels are in the order in which they deserve room (by
// rank, then fewest pages for each report), its pools hold only doctors whose
// caps could take the parcel, and parcels that nobody's could are gone.
type instance struct {
	*group.Group
	poolSize []int
	reports  []int // by rank
	// The parcels whose highest rank is r are Parcels[firstOf[r]:firstOf[r+1]].
	firstOf []int
	// unit divides the pages of every parcel.
	unit int64
	// reportPages is the length of a mean report: the rate at which a report
	// too many is weighed against pages too many.
	reportPages int64
}

// newInstance costs O(n log n), and O(doctors/64) for each distinct pool.
func newInstance(original *group.Group) *instance {
	g := *original
	g.Parcels = slices.Clone(g.Parcels)
	if g.Capped() {
		narrow(&g)
	}
	slices.SortFunc(g.Parcels, func(p, q group.Parcel) int {
		return cmp.Or(p.Worth[0].Rank-q.Worth[0].Rank, lighter(&p, &q), p.First-q.First)
	})
	in := &instance{Group: &g, reports: reportsByRank(&g), firstOf: make([]int, len(g.Priorities)+1)}
	for _, pool := range g.Pools {
		in.poolSize = append(in.poolSize, int(pool.Count()))
	}
	var pages, reports int64
	for i := range g.Parcels {
		p := &g.Parcels[i]
		in.firstOf[p.Worth[0].Rank+1]++
		in.unit = gcd(in.unit, p.Pages)
		pages, reports = pages+p.Pages, reports+p.Reports
	}
	for r := range g.Priorities {
		in.firstOf[r+1] += in.firstOf[r]
	}
	in.unit, in.reportPages = max(in.unit, 1), pages/max(reports, 1)
	return in
}

// weight is the pages that a parcel adds over all its doctors.
func weight(p *group.Parcel) int64 { return p.Pages * int64(p.Seats) }

// lighter orders parcels by their weight for each report.
func lighter(p, q *group.Parcel) int {
	return cmp.Compare(weight(p)*q.Reports, weight(q)*p.Reports)
}

// forced reports whether a parcel has no choice of doctors.
func (in *instance) forced(p *group.Parcel) bool { return in.poolSize[p.Pool] == p.Seats }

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

// A limit is the most that one doctor can be given.
type limit struct{ pages, reports int64 }

// limits returns each doctor's caps, lowered to what the longest and the
// shortest reports open to the doctor come to if that costs at most steps.
func (in *instance) limits(steps int64) (limits []limit, spent int64) {
	var all limit
	for i := range in.Parcels {
		p := &in.Parcels[i]
		all.pages, all.reports = all.pages+p.Pages, all.reports+p.Reports
		spent += 6 * int64(in.poolSize[p.Pool])
	}
	limits = make([]limit, len(in.Doctors))
	for d, doctor := range in.Doctors {
		limits[d] = limit{min(doctor.MaxPages, all.pages) / in.unit * in.unit, min(doctor.MaxReports, all.reports)}
	}
	if spent > steps {
		return limits, 0
	}
	order := span(0, len(in.Parcels))
	slices.SortFunc(order, func(i, j int) int {
		p, q := &in.Parcels[i], &in.Parcels[j]
		return cmp.Compare(p.Pages*q.Reports, q.Pages*p.Reports)
	})
	// Two fractional knapsacks for each doctor.
	shortest, longest := make([]limit, len(limits)), make([]limit, len(limits))
	for k := range order {
		p, q := &in.Parcels[order[k]], &in.Parcels[order[len(order)-1-k]]
		for d := range in.Pools[p.Pool].EachSet() {
			if room := min(limits[d].pages-shortest[d].pages, p.Pages); room > 0 {
				shortest[d] = limit{shortest[d].pages + room, shortest[d].reports + part(p.Reports, room, p.Pages)}
			}
		}
		for d := range in.Pools[q.Pool].EachSet() {
			if room := min(limits[d].reports-longest[d].reports, q.Reports); room > 0 {
				longest[d] = limit{longest[d].pages + part(q.Pages, room, q.Reports), longest[d].reports + room}
			}
		}
	}
	for d, l := range limits {
		limits[d] = limit{min(l.pages, longest[d].pages/in.unit*in.unit), min(l.reports, shortest[d].reports)}
	}
	return limits, spent
}

// part returns amount × some/all, rounded down. It mostly spares the division.
func part(amount, some, all int64) int64 {
	if some == all {
		return amount
	}
	return amount * some / all
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// span returns the integers from one up to, but without, another.
func span(from, to int) []int {
	all := make([]int, to-from)
	for i := range all {
		all[i] = from + i
	}
	return all
}
