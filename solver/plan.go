package solver

import (
	"cmp"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/evenhand/evenhand/solver/internal/group"
)

// A plan is a problem cut into groups, with the way back to its indices.
type plan struct {
	Problem
	groups  []*group.Group
	members [][]int // for each group, its doctors' indices in the problem
	homes   []home  // of each report
	// quickBounds are those of each group, once a heuristic has needed them.
	quickBounds []group.Bounds
}

// A home is the parcel that holds a report, unless the report is barred.
type home struct {
	barred        Reason
	group, parcel int
}

func newPlan(p Problem) *plan {
	e := newEligibility(p)
	bundles := e.bundles()
	pl := &plan{Problem: p, homes: make([]home, len(p.Reports))}
	circles := tie(e.pools, len(p.Doctors))
	groupOf, local := pl.addGroups(circles)

	// A pool lies within one group, which numbers the pool and its doctors anew.
	type address struct{ group, pool int }
	addresses := make([]address, len(e.pools))
	for i, pool := range e.pools {
		first, _ := pool.NextSet(0)
		g := pl.groups[groupOf[first]]
		addresses[i] = address{groupOf[first], len(g.Pools)}
		g.Pools = append(g.Pools, narrow(pool, circles[first]))
		e.pools[i] = nil
	}

	held := make([][]*bundle, len(pl.groups))
	for i := range bundles {
		b := &bundles[i]
		h := home{barred: b.barred}
		if b.barred == "" {
			h.group, b.pool = addresses[b.pool].group, addresses[b.pool].pool
			h.parcel = len(held[h.group])
			held[h.group] = append(held[h.group], b)
			for k, d := range b.pinned {
				b.pinned[k] = local[d]
			}
		}
		for _, r := range b.reports {
			pl.homes[r] = h
		}
	}
	for i, g := range pl.groups {
		pl.addParcels(g, held[i])
		dropIdleCaps(g)
	}
	return pl
}

// tie returns each doctor's circle: all those whom a chain of pools connects.
// Doctors of one circle share the pointer; a doctor in no pool has nil.
func tie(pools []*bitset.BitSet, doctors int) []*bitset.BitSet {
	circles := make([]*bitset.BitSet, doctors)
	outside := bitset.New(uint(doctors))
	for _, pool := range pools {
		first, _ := pool.NextSet(0)
		circle := circles[first]
		if circle == nil {
			circle = bitset.New(uint(doctors))
		}
		pool.Copy(outside)
		outside.InPlaceDifference(circle)
		for d := range outside.EachSet() {
			switch other := circles[d]; other {
			case circle:
			case nil:
				circles[d] = circle.Set(d)
			default:
				circle.InPlaceUnion(other)
				for member := range other.EachSet() {
					circles[member] = circle
				}
			}
		}
	}
	return circles
}

// narrow returns pool with the doctors numbered as within their circle.
func narrow(pool, circle *bitset.BitSet) *bitset.BitSet {
	if circle.All() {
		return pool
	}
	narrowed := bitset.New(circle.Count())
	pool.ExtractTo(circle, narrowed)
	return narrowed
}

// addGroups makes a group of each circle, and of each available doctor outside
// all. It returns every doctor's group and index in it.
func (pl *plan) addGroups(circles []*bitset.BitSet) (groupOf, local []int) {
	groupOf, local = make([]int, len(circles)), make([]int, len(circles))
	for d, doctor := range pl.Doctors {
		if doctor.Unavailable {
			continue
		}
		first := uint(d)
		if circles[d] != nil {
			first, _ = circles[d].NextSet(0)
		}
		if first == uint(d) {
			groupOf[d] = len(pl.groups)
			pl.groups, pl.members = append(pl.groups, &group.Group{}), append(pl.members, nil)
		}
		i := groupOf[first]
		groupOf[d], local[d] = i, len(pl.members[i])
		pl.members[i] = append(pl.members[i], d)
		pl.groups[i].Doctors = append(pl.groups[i].Doctors, group.Doctor{
			Capacity: doctor.capacity(), Load: doctor.Load,
			MaxPages: capOf(doctor.MaxPages), MaxReports: capOf(doctor.MaxReports),
		})
	}
	return groupOf, local
}

func capOf(limit *int64) int64 {
	if limit == nil {
		return group.NoCap
	}
	return *limit
}

func (pl *plan) addParcels(g *group.Group, bundles []*bundle) {
	highestFirst := func(a, b int) int { return cmp.Compare(b, a) }
	reports := 0
	for _, b := range bundles {
		reports += len(b.reports)
		slices.SortFunc(b.reports, func(x, y int) int { return highestFirst(pl.Reports[x].Priority, pl.Reports[y].Priority) })
		for _, r := range b.reports {
			if n := len(g.Priorities); n == 0 || g.Priorities[n-1] != pl.Reports[r].Priority {
				g.Priorities = append(g.Priorities, pl.Reports[r].Priority)
			}
		}
	}
	slices.SortFunc(g.Priorities, highestFirst)
	g.Priorities = slices.Compact(g.Priorities)

	g.Parcels = make([]group.Parcel, len(bundles))
	counts := make([]group.Count, 0, reports) // backs every Worth
	for i, b := range bundles {
		parcel := group.Parcel{Reports: int64(len(b.reports)), Pool: b.pool, Pinned: b.pinned, First: g.Seats, Seats: b.seats}
		start := len(counts)
		for _, r := range b.reports {
			parcel.Pages += pl.Reports[r].Pages
			rank, _ := slices.BinarySearchFunc(g.Priorities, pl.Reports[r].Priority, highestFirst)
			if len(counts) == start || counts[len(counts)-1].Rank != rank {
				counts = append(counts, group.Count{Rank: rank})
			}
			counts[len(counts)-1].Reports++
		}
		parcel.Worth = slices.Clip(counts[start:])
		g.Parcels[i] = parcel
		g.Seats += b.seats
	}
}

// dropIdleCaps lifts the caps that all the group's work would not exceed, so
// that a generous cap does not cost a plain group its speed.
func dropIdleCaps(g *group.Group) {
	var pages, reports int64
	for i := range g.Parcels {
		pages += g.Parcels[i].Pages
		reports += g.Parcels[i].Reports
	}
	for d := range g.Doctors {
		if g.Doctors[d].MaxPages >= pages {
			g.Doctors[d].MaxPages = group.NoCap
		}
		if g.Doctors[d].MaxReports >= reports {
			g.Doctors[d].MaxReports = group.NoCap
		}
	}
}
