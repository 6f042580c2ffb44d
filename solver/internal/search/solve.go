// Package search is the algorithm "optimal" for one group under any rules.
package search

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/evenhand/evenhand/solver/internal/cover"
	"github.com/evenhand/evenhand/solver/internal/effort"
	"github.com/evenhand/evenhand/solver/internal/group"
)

// Solve returns the best placement that it finds within the meter, and what it
// has proven. The placement keeps every rule however early the meter runs dry.
func Solve(g *group.Group, meter *effort.Meter, rng *rand.Rand) (group.Placement, group.Bounds) {
	if c, ok := asCovering(g); ok {
		return c.solve(g, meter, rng)
	}
	b := newBoard(g, meter, rng)
	sizes := poolSizes(g)
	order := rng.Perm(len(g.Parcels))
	slices.SortStableFunc(order, func(i, j int) int {
		p, q := &g.Parcels[i], &g.Parcels[j]
		return cmp.Or(p.Worth[0].Rank-q.Worth[0].Rank, sizes[p.Pool]-sizes[q.Pool], cmp.Compare(q.Pages, p.Pages))
	})
	for _, i := range order {
		b.deal(i, leastChoice)
	}
	return b.holder, Bounds(g)
}

// Bounds returns what can be proven about g without search, in near-linear time.
func Bounds(g *group.Group) group.Bounds {
	if c, ok := asCovering(g); ok {
		return c.bounds(g, cover.Ceiling(c.pages, c.loads))
	}
	return group.Bounds{Placed: reportsByRank(g)}
}
