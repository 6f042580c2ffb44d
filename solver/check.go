package solver

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
)

// Check returns the first way in which s is not a valid solution of p: a rule
// broken, a report lost or doubled, a figure that does not add up. It works from
// the rules as stated and calls none of the code that solves, so that a fault
// there cannot hide itself. It takes the groups of s as given, and cannot tell
// whether a better solution exists.
//
// The cost is linear in the size of p and s.
func Check(p Problem, s Solution) error {
	if err := p.validate(); err != nil {
		return err
	}
	c := checker{Problem: p, Solution: s}
	if err := c.reports(); err != nil {
		return err
	}
	if err := c.shares(); err != nil {
		return err
	}
	return c.figures()
}

type checker struct {
	Problem
	Solution
}

type qualification struct{ doctor, specialty int }

// reports walks the reports and both lists side by side, which also checks the
// lists' order.
func (c *checker) reports() error {
	qualified := map[qualification]bool{}
	for d, doctor := range c.Doctors {
		for _, specialty := range doctor.Specialties {
			qualified[qualification{d, specialty}] = true
		}
	}
	cases := map[int][]Assignment{}
	given, left := c.Assignments, c.Unassigned
	for i := range c.Reports {
		n := 0
		for n < len(given) && given[n].Report == i {
			n++
		}
		var err error
		switch {
		case len(left) == 0 || left[0].Report != i:
			err = c.assigned(&c.Reports[i], given[:n], qualified)
		case n > 0:
			err = errors.New("it is both assigned and left over")
		case left[0].Reason == "":
			err = errors.New("it is left over without a reason")
		default:
			left = left[1:]
		}
		if err != nil {
			return fmt.Errorf("report %d: %w", i, err)
		}
		if name := c.Reports[i].Case; name != 0 {
			sameDoctor := func(a, b Assignment) bool { return a.Doctor == b.Doctor }
			if before, seen := cases[name]; seen && !slices.EqualFunc(before, given[:n], sameDoctor) {
				return fmt.Errorf("report %d: it is parted from its case", i)
			}
			cases[name] = given[:n]
		}
		given = given[n:]
	}
	if len(given)+len(left) > 0 {
		return errors.New("a report is listed out of order, twice, or does not exist")
	}
	return nil
}

func (c *checker) assigned(r *Report, to []Assignment, qualified map[qualification]bool) error {
	if len(to) != r.reviewers() {
		return fmt.Errorf("it has %d reviewers, not %d", len(to), r.reviewers())
	}
	pinHeld := r.Pinned == nil
	for k, a := range to {
		switch d := a.Doctor; {
		case d < 0 || d >= len(c.Doctors):
			return fmt.Errorf("doctor %d does not exist", d)
		case k > 0 && d <= to[k-1].Doctor:
			return fmt.Errorf("doctor %d is listed twice or out of order", d)
		case c.Doctors[d].Unavailable:
			return fmt.Errorf("doctor %d is unavailable", d)
		case r.Specialty != 0 && !qualified[qualification{d, r.Specialty}]:
			return fmt.Errorf("doctor %d lacks its specialty", d)
		case slices.Contains(r.Exclude, d):
			return fmt.Errorf("doctor %d is excluded", d)
		}
		pinHeld = pinHeld || a.Doctor == *r.Pinned
	}
	if !pinHeld {
		return fmt.Errorf("it is pinned to doctor %d, who did not get it", *r.Pinned)
	}
	return nil
}

func (c *checker) shares() error {
	if len(c.Shares) != len(c.Doctors) {
		return fmt.Errorf("there are %d shares for %d doctors", len(c.Shares), len(c.Doctors))
	}
	counted := make([]Share, len(c.Doctors))
	for _, a := range c.Assignments {
		counted[a.Doctor].Reports++
		counted[a.Doctor].Pages += c.Reports[a.Report].Pages
	}
	for d, doctor := range c.Doctors {
		got, want := c.Shares[d], counted[d]
		want.Total, want.Group = doctor.Load+want.Pages, got.Group
		switch {
		case got != want:
			return fmt.Errorf("doctor %d: the share says %+v, the assignments %+v", d, got, want)
		case got.Group < 0 || got.Group > len(c.Doctors) || (got.Group == 0) != doctor.Unavailable:
			return fmt.Errorf("doctor %d: cannot be in group %d", d, got.Group)
		case doctor.MaxPages != nil && got.Pages > *doctor.MaxPages:
			return fmt.Errorf("doctor %d: %d pages exceed the cap of %d", d, got.Pages, *doctor.MaxPages)
		case doctor.MaxReports != nil && int64(got.Reports) > *doctor.MaxReports:
			return fmt.Errorf("doctor %d: %d reports exceed the cap of %d", d, got.Reports, *doctor.MaxReports)
		}
	}
	return nil
}

// figures checks the gap, and that the claims about it agree with each other.
func (c *checker) figures() error {
	gap, equal := c.gap()
	switch {
	case c.Gap != gap:
		return fmt.Errorf("the gap is %d, not %d", gap, c.Gap)
	case equal != (c.LowerBound != nil):
		return errors.New("a lower bound belongs to exactly the solutions whose groups have equal capacities")
	case equal && (*c.LowerBound < 0 || *c.LowerBound > gap || c.Optimal && *c.LowerBound != gap):
		return fmt.Errorf("a lower bound of %d does not fit a gap of %d (optimal: %t)", *c.LowerBound, gap, c.Optimal)
	case c.FromBest.Reports < 0 || c.FromBest.Gap < 0 || !(c.FromBest.Percent >= 0) || c.Optimal && c.FromBest != Distance{}:
		return fmt.Errorf("it cannot be %+v from the best (optimal: %t)", c.FromBest, c.Optimal)
	case c.Optimal && slices.ContainsFunc(c.Unassigned, func(l LeftOver) bool { return l.Reason == SearchLimit }):
		return errors.New("it is called optimal, yet the search gave up on a report")
	}
	return nil
}

// gap also reports whether capacities are equal within every group.
func (c *checker) gap() (gap int64, equal bool) {
	type sums struct{ total, capacity, lowestTotal, lowestCapacity int64 }
	groups := make([]sums, len(c.Doctors)+1)
	equal = true
	for d, share := range c.Shares {
		if share.Group == 0 {
			continue
		}
		g, capacity := &groups[share.Group], c.Doctors[d].capacity()
		equal = equal && (g.capacity == 0 || capacity == g.lowestCapacity)
		if g.capacity == 0 || share.Total*g.lowestCapacity < g.lowestTotal*capacity {
			g.lowestTotal, g.lowestCapacity = share.Total, capacity
		}
		g.total += share.Total
		g.capacity += capacity
	}
	for _, g := range groups {
		if g.capacity == 0 {
			continue
		}
		// total + ⌊½ − capacity × lowest⌋, the lowest being a total over a capacity.
		n := big.NewInt(-2 * g.lowestTotal)
		n.Mul(n, big.NewInt(g.capacity)).Add(n, big.NewInt(g.lowestCapacity))
		gap += g.total + n.Div(n, big.NewInt(2*g.lowestCapacity)).Int64()
	}
	return gap, equal
}
