package solver_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/evenhand/evenhand/solver"
)

// A wardKind describes the batches of one sort of quality team.
type wardKind struct {
	name             string
	doctors, reports [2]int // least and most

	partTimers, loads, specialties, exclusions, secondReaders, cases, caps bool
}

func wardKinds() []wardKind {
	return []wardKind{
		{name: "daily", doctors: [2]int{15, 25}, reports: [2]int{4, 16}, partTimers: true, loads: true},
		{name: "weekly", doctors: [2]int{8, 15}, reports: [2]int{30, 70}, partTimers: true},
		{name: "specialties", doctors: [2]int{14, 30}, reports: [2]int{40, 120}, partTimers: true, specialties: true, exclusions: true},
		{name: "second-readers", doctors: [2]int{8, 20}, reports: [2]int{30, 70}, partTimers: true, exclusions: true, secondReaders: true},
		{name: "cases", doctors: [2]int{10, 20}, reports: [2]int{40, 90}, partTimers: true, specialties: true, cases: true},
		{name: "caps", doctors: [2]int{8, 15}, reports: [2]int{40, 82}, partTimers: true, caps: true},
		{name: "equal-weekly", doctors: [2]int{8, 15}, reports: [2]int{30, 70}, loads: true},
		{name: "equal-specialties", doctors: [2]int{14, 30}, reports: [2]int{40, 120}, loads: true, specialties: true, exclusions: true},
	}
}

// longTailed returns a report's pages: log-normal, with a median of 16.
func longTailed(rng *rand.Rand) int64 {
	return min(max(int64(math.Round(16*math.Exp(0.83*rng.NormFloat64()))), 2), 200)
}

func (k wardKind) draw(rng *rand.Rand) solver.Problem {
	within := func(r [2]int) int { return r[0] + rng.IntN(r[1]-r[0]+1) }
	p := solver.Problem{Doctors: make([]solver.Doctor, within(k.doctors))}
	// Some specialties are far more common than others.
	odds := []int{1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 5, 5, 6, 6}[:[]int{18, 20, 22}[rng.IntN(3)]]
	anySpecialty := func() int { return odds[rng.IntN(len(odds))] }
	for d := range p.Doctors {
		doctor := &p.Doctors[d]
		if k.partTimers {
			doctor.Capacity = []int{1000, 1000, 1000, 1000, 1000, 800, 800, 600, 500, 500}[rng.IntN(10)]
		}
		if k.loads {
			doctor.Load = rng.Int64N(61)
		}
		if k.specialties {
			doctor.Specialties = []int{anySpecialty(), anySpecialty(), anySpecialty()}[:[]int{1, 2, 2, 3}[rng.IntN(4)]]
			if d < slices.Max(odds) {
				doctor.Specialties[0] = d + 1
			}
		}
	}
	for reports := within(k.reports); len(p.Reports) < reports; {
		var r solver.Report
		if k.specialties && rng.IntN(10) > 0 {
			r.Specialty = anySpecialty()
		}
		if k.exclusions && rng.IntN(8) == 0 {
			r.Exclude = rng.Perm(len(p.Doctors))[:1+rng.IntN(3)/2]
		}
		if k.secondReaders {
			r.Reviewers = 1 + rng.IntN(3)/2
			if r.Exclude == nil && rng.IntN(14) == 0 {
				r.Pinned = new(rng.IntN(len(p.Doctors)))
			}
		}
		if k.caps {
			r.Priority = []int{0, 0, 0, 1, 1, 2}[rng.IntN(6)]
		}
		together := 1
		if k.cases && rng.IntN(5) < 3 {
			r.Case, together = len(p.Reports)+1, 2+rng.IntN(3)
		}
		for range min(together, reports-len(p.Reports)) {
			r.Pages = longTailed(rng)
			p.Reports = append(p.Reports, r)
		}
	}
	if k.caps {
		capBelowDemand(p, 70+rng.Int64N(21))
	}
	return p
}

// capBelowDemand caps the doctors, by capacity, at so many percent of the pages and
// at nine tenths of the reports.
func capBelowDemand(p solver.Problem, percent int64) {
	capacityOf := func(d solver.Doctor) int64 { return int64(cmp.Or(d.Capacity, solver.FullCapacity)) }
	var all int64
	for _, doctor := range p.Doctors {
		all += capacityOf(doctor)
	}
	for d, doctor := range p.Doctors {
		p.Doctors[d].MaxPages = new((allPages(p)*percent*capacityOf(doctor)/all + 250) / 500 * 5)
		p.Doctors[d].MaxReports = new(max((int64(len(p.Reports))*93*capacityOf(doctor)/all+50)/100, 1))
	}
}

// drawDays returns a team's batches day after day, each starting from the leads
// that the ones before it left, as with history.
func drawDays(rng *rand.Rand, days int, solve func(solver.Problem) solver.Solution) {
	doctors := make([]solver.Doctor, 25)
	for d := range doctors {
		doctors[d].Capacity = []int{1000, 1000, 800, 500}[rng.IntN(4)]
	}
	for range days {
		p := solver.Problem{Doctors: slices.Clone(doctors), Reports: make([]solver.Report, 4+rng.IntN(13))}
		for r := range p.Reports {
			p.Reports[r].Pages = longTailed(rng)
		}
		shares, lowest := solve(p).Shares, int64(math.MaxInt64)
		for d, share := range shares {
			lowest = min(lowest, share.Total*solver.FullCapacity/int64(doctors[d].Capacity))
		}
		for d, share := range shares {
			doctors[d].Load = share.Total - lowest*int64(doctors[d].Capacity)/solver.FullCapacity
		}
	}
}
