package cover

import (
	"slices"

	"github.com/evenhand/evenhand/solver/internal/group"
)

// sharpen lowers the ceiling by two bounds that matter on instances too large
// for the search and the pattern programme. It costs O((n + m log m) log Σ pages).
func (c *climb) sharpen() {
	sums, grain := prefixSums(c.pages), newGrain(c.pages, likelyGrain(c.pages))
	var needs []int64
	c.ceiling = highest(c.lowest(), c.ceiling, func(target int64) bool {
		needs = c.needs(needs[:0], target)
		return !c.meter.Spend(3*int64(len(sums))+sortCost(len(needs))) || mayCoverWithSand(sums, needs) && grain.mayCover(needs)
	})
}

// mayCoverWithSand repeats the count of [mayCover] on the k longest reports,
// for each k, granting that the others all go where they are needed. A few very
// short reports would otherwise hide that the long ones do not go round.
func mayCoverWithSand(sums, needs []int64) bool {
	n, least := len(sums)-1, leastNeeds(nil, needs)
	for k := range n {
		doctors, reports := fewest(len(needs), k)
		if sums[reports]+sums[n]-sums[k] < least[doctors] {
			return false
		}
	}
	return true
}

// A grain is a size that divides nearly all reports, as when work is counted
// in minutes but mostly rounded to quarters of an hour.
type grain struct {
	size   int64
	whole  int64 // grains in all reports
	odd    int64 // reports that leave crumbs
	crumbs int64 // the pages beyond whole grains
}

// likelyGrain guesses a grain's size in O(n). A poor guess only makes the bound weak.
func likelyGrain(pages []int64) int64 {
	// With few odd reports, one of these interleaved samples is free of them.
	var divisors [16]int64
	samples := min(max(len(pages)/8, 1), len(divisors))
	for i, p := range pages {
		divisors[i%samples] = group.GCD(divisors[i%samples], p)
	}
	return max(slices.Max(divisors[:]), 1)
}

func newGrain(pages []int64, size int64) grain {
	g := grain{size: size}
	for _, p := range pages {
		g.whole += p / g.size
		g.odd += min(p%g.size, 1)
		g.crumbs += p % g.size
	}
	return g
}

// mayCover returns false only if the reports cannot meet all the needs. Each
// need takes whole grains, rounded up, unless crumbs stand in for some. That
// takes an odd report for each grain saved, and crumbs enough.
func (g grain) mayCover(needs []int64) bool {
	missing := -g.whole
	firsts := make([]int64, len(needs)) // the crumbs that save each doctor's first grain
	for d, need := range needs {
		missing += ceilDiv(need, g.size)
		firsts[d] = (need-1)%g.size + 1
	}
	if missing <= 0 {
		return true
	}
	slices.Sort(firsts)
	firsts = firsts[:min(missing, int64(len(firsts)))]
	crumbs := (missing - int64(len(firsts))) * g.size
	for _, first := range firsts {
		crumbs += first
	}
	return missing <= g.odd && crumbs <= g.crumbs
}
