package solver_test

import (
	"cmp"
	"maps"
	"math/big"
	"math/bits"
	"slices"

	"github.com/evenhand/evenhand/solver"
)

// The oracle knows the rules from their description alone, and finds the best
// solution by trying them all. It shares no code with the solver.
type oracle struct {
	solver.Problem
	units      []unit
	groups     [][]int
	priorities []int // highest first
}

// A unit is a case, or a report without one.
type unit struct {
	reports []int
	teams   []uint // the sets of doctors who could read it, caps aside
}

const oracleDoctors = 6

// A state is all that matters of a partial solution.
type state struct {
	pages   [oracleDoctors]int32
	reports [oracleDoctors]int8 // counted only under a cap
	placed  [16]int8            // by priority
}

// A merit is how good a solution is.
type merit struct {
	placed []int8
	// The gap and Σ total²/capacity of the groups of equal capacities, and
	// Σ total²/capacity of the others.
	gap           int64
	ties, squares *big.Rat
}

func newOracle(p solver.Problem) *oracle {
	o := &oracle{Problem: p}
	cases := map[int][]int{}
	for i, r := range p.Reports {
		key := cmp.Or(r.Case, -1-i)
		cases[key] = append(cases[key], i)
		o.priorities = append(o.priorities, r.Priority)
	}
	slices.SortFunc(o.priorities, func(a, b int) int { return b - a })
	o.priorities = slices.Compact(o.priorities)

	var ties []uint
	for d, doctor := range p.Doctors {
		if !doctor.Unavailable {
			ties = append(ties, 1<<d)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(cases)) {
		l, takers := unit{reports: cases[key]}, uint(0)
		for team := range uint(1) << len(p.Doctors) {
			if !slices.ContainsFunc(l.reports, func(i int) bool { return !o.mayRead(team, p.Reports[i]) }) {
				l.teams, takers = append(l.teams, team), takers|team
			}
		}
		o.units = append(o.units, l)
		joined := takers
		ties = slices.DeleteFunc(ties, func(tie uint) bool {
			if tie&takers != 0 {
				joined |= tie
			}
			return tie&takers != 0
		})
		if joined != 0 {
			ties = append(ties, joined)
		}
	}
	for _, tie := range ties {
		o.groups = append(o.groups, membersOf(tie))
	}
	return o
}

func membersOf(team uint) (doctors []int) {
	for ; team != 0; team &= team - 1 {
		doctors = append(doctors, bits.TrailingZeros(team))
	}
	return doctors
}

func (o *oracle) mayRead(team uint, r solver.Report) bool {
	doctors := membersOf(team)
	if len(doctors) != max(r.Reviewers, 1) || r.Pinned != nil && !slices.Contains(doctors, *r.Pinned) {
		return false
	}
	return !slices.ContainsFunc(doctors, func(d int) bool {
		return o.Doctors[d].Unavailable || slices.Contains(r.Exclude, d) ||
			r.Specialty != 0 && !slices.Contains(o.Doctors[d].Specialties, r.Specialty)
	})
}

// give returns s with a unit given to a team, and whether the caps allow that.
func (o *oracle) give(s state, l unit, team uint) (state, bool) {
	for _, i := range l.reports {
		s.placed[slices.Index(o.priorities, o.Reports[i].Priority)]++
		for d, doctor := range o.Doctors {
			if team>>d&1 == 0 {
				continue
			}
			if s.pages[d] += int32(o.Reports[i].Pages); doctor.MaxPages != nil && int64(s.pages[d]) > *doctor.MaxPages {
				return s, false
			}
			if doctor.MaxReports != nil {
				if s.reports[d]++; int64(s.reports[d]) > *doctor.MaxReports {
					return s, false
				}
			}
		}
	}
	return s, true
}

// best returns the merit of the best solution.
func (o *oracle) best() merit {
	capped := slices.ContainsFunc(o.Doctors, func(d solver.Doctor) bool { return d.MaxPages != nil || d.MaxReports != nil })
	states := map[state]bool{{}: true}
	for _, l := range o.units {
		next := map[state]bool{}
		if capped || len(l.teams) == 0 {
			next = maps.Clone(states)
		}
		for s := range states {
			for _, team := range l.teams {
				if with, ok := o.give(s, l, team); ok {
					next[with] = true
				}
			}
		}
		states = next
	}
	var most state
	for s := range states {
		if slices.Compare(s.placed[:], most.placed[:]) > 0 {
			most = s
		}
	}
	best := o.merit(most)
	for s := range states {
		if s.placed != most.placed || o.gap(s) > best.gap {
			continue
		}
		if m := o.merit(s); cmp.Or(cmp.Compare(m.gap, best.gap), m.squares.Cmp(best.squares), m.ties.Cmp(best.ties)) < 0 {
			best = m
		}
	}
	return best
}

func (o *oracle) total(s state, d int) int64 { return o.Doctors[d].Load + int64(s.pages[d]) }

func (o *oracle) capacity(d int) int64 {
	return int64(cmp.Or(o.Doctors[d].Capacity, solver.FullCapacity))
}

func (o *oracle) equal(group []int) bool {
	return !slices.ContainsFunc(group, func(d int) bool { return o.capacity(d) != o.capacity(group[0]) })
}

func (o *oracle) gap(s state) (gap int64) {
	for _, group := range o.groups {
		if o.equal(group) {
			lowest := o.total(s, group[0])
			for _, d := range group {
				gap, lowest = gap+o.total(s, d), min(lowest, o.total(s, d))
			}
			gap -= lowest * int64(len(group))
		}
	}
	return gap
}

func (o *oracle) merit(s state) merit {
	m := merit{placed: s.placed[:len(o.priorities)], gap: o.gap(s), ties: new(big.Rat), squares: new(big.Rat)}
	for _, group := range o.groups {
		sum := m.squares
		if o.equal(group) {
			sum = m.ties
		}
		for _, d := range group {
			total := big.NewInt(o.total(s, d))
			sum.Add(sum, new(big.Rat).SetFrac(total.Mul(total, total), big.NewInt(o.capacity(d))))
		}
	}
	return m
}

// judge returns the merit of a solution, and whether it keeps every rule.
func (o *oracle) judge(solution solver.Solution) (merit, bool) {
	teams := make([]uint, len(o.Reports))
	for _, a := range solution.Assignments {
		teams[a.Report] |= 1 << a.Doctor
	}
	var s state
	for _, l := range o.units {
		team, ok := teams[l.reports[0]], true
		if team != 0 {
			s, ok = o.give(s, l, team)
			ok = ok && slices.Contains(l.teams, team)
		}
		if !ok || slices.ContainsFunc(l.reports, func(i int) bool { return teams[i] != team }) {
			return merit{}, false
		}
	}
	return o.merit(s), true
}

// unitOf returns the unit of a report.
func (o *oracle) unitOf(report int) unit {
	return o.units[slices.IndexFunc(o.units, func(l unit) bool { return slices.Contains(l.reports, report) })]
}
