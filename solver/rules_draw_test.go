package solver_test

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/evenhand/evenhand/solver"
)

// drawMixed returns a small problem in which each rule is absent, rare or
// common, so that a run of them meets the rules alone and in every mix.
func drawMixed(rng *rand.Rand, doctors, reports int) solver.Problem {
	rule := func() func() bool {
		odds := []int{0, 0, 2, 5, 10}[rng.IntN(5)]
		return func() bool { return rng.IntN(10) < odds }
	}
	rare := func() func() bool {
		often := rule()
		return func() bool { return often() && rng.IntN(3) == 0 }
	}
	pages := []func() int64{
		func() int64 { return 1 + rng.Int64N(4) },
		func() int64 { return 1 + rng.Int64N(30) },
		func() int64 { return 20 + rng.Int64N(10) },
		func() int64 { return 5 + 5*rng.Int64N(8) },
		func() int64 { return 1 + rng.Int64N(2<<rng.IntN(9)) },
		func() int64 { return 1 + rng.Int64N(solver.MaxPages) },
	}[rng.IntN(6)]

	var p solver.Problem
	var sum int64
	specialty, exclude, pinned, inCase, reviewed, urgent := rule(), rule(), rare(), rule(), rule(), rule()
	priorities, cases := 1+rng.IntN(reports+1), 1+rng.IntN(reports+1)
	for range reports {
		r := solver.Report{Pages: pages()}
		if specialty() {
			r.Specialty = 1 + rng.IntN(3)
		}
		if exclude() {
			r.Exclude = []int{rng.IntN(doctors)}
		}
		if pinned() {
			r.Pinned = new(rng.IntN(doctors))
		}
		if reviewed() {
			r.Reviewers = 2 + rng.IntN(5)/4
		}
		if inCase() {
			r.Case = 1 + rng.IntN(cases)
		}
		if urgent() {
			r.Priority = rng.IntN(priorities+1) - 1
		}
		p.Reports, sum = append(p.Reports, r), sum+r.Pages*int64(max(r.Reviewers, 1))
	}

	partTime, loaded, away, maxPages, maxReports := rule(), rule(), rare(), rule(), rule()
	for d := range doctors {
		doctor := solver.Doctor{Unavailable: away()}
		for s := 1; s <= 3; s++ {
			if rng.IntN(5) < 3 {
				doctor.Specialties = append(doctor.Specialties, s)
			}
		}
		if partTime() {
			doctor.Capacity = []int{100, 500, 800, 2000, solver.MinCapacity + rng.IntN(solver.MaxCapacity-solver.MinCapacity)}[rng.IntN(5)]
		}
		if loaded() {
			doctor.Load = pages() + solver.MaxLoad/2*int64(rng.IntN(12)/11)
		}
		if maxPages() {
			doctor.MaxPages = new(sum / int64(doctors) * (2 + rng.Int64N(12)) / 10)
		}
		if maxReports() {
			doctor.MaxReports = new(int64(rng.IntN(2 + 2*reports/doctors)))
		}
		if d > 0 && rng.IntN(4) == 0 {
			doctor = p.Doctors[d-1]
		}
		p.Doctors = append(p.Doctors, doctor)
	}
	return p
}

// drawRoster returns a problem with every rule but priority and caps, and for
// each doctor the pages and reports of one way to assign it all.
func drawRoster(rng *rand.Rand, doctors, reports, specialties int) (p solver.Problem, hidden []solver.Share) {
	hidden = make([]solver.Share, doctors)
	for d := range doctors {
		doctor := solver.Doctor{
			Capacity:    []int{1000, 1000, 1000, 800, 500}[rng.IntN(5)],
			Specialties: []int{1 + d%specialties, 1 + rng.IntN(specialties)}[:1+rng.IntN(2)],
		}
		if rng.IntN(3) == 0 {
			doctor.Load = rng.Int64N(60)
		}
		p.Doctors = append(p.Doctors, doctor)
	}
	var team []int
	for i := range reports {
		r := solver.Report{Pages: 2 + rng.Int64N(20) + rng.Int64N(8<<rng.IntN(4))}
		if i > 0 && rng.IntN(16) == 0 {
			p.Reports[i-1].Case = cmp.Or(p.Reports[i-1].Case, i)
			r.Case = p.Reports[i-1].Case
		} else {
			team = []int{rng.IntN(doctors)}
			if second := rng.IntN(doctors); rng.IntN(12) == 0 && second != team[0] {
				team = append(team, second)
			}
		}
		r.Reviewers = len(team)
		own := p.Doctors[team[0]].Specialties
		if s := own[rng.IntN(len(own))]; rng.IntN(5) > 0 && slices.Contains(p.Doctors[team[len(team)-1]].Specialties, s) {
			r.Specialty = s
		}
		if d := rng.IntN(doctors); rng.IntN(5) == 0 && !slices.Contains(team, d) {
			r.Exclude = []int{d}
		}
		if rng.IntN(16) == 0 {
			r.Pinned = new(team[0])
		}
		for _, d := range team {
			hidden[d].Pages += r.Pages
			hidden[d].Reports++
		}
		p.Reports = append(p.Reports, r)
	}
	return p, hidden
}

// capAround gives every doctor caps that leave so many percent more pages, and
// one more report, than the hidden share.
func capAround(p solver.Problem, hidden []solver.Share, percent int64) {
	for d, share := range hidden {
		p.Doctors[d].MaxPages = new(share.Pages + share.Pages*percent/100)
		p.Doctors[d].MaxReports = new(int64(share.Reports + 1))
	}
}

// drawHospital returns a problem of overlapping specialties, of unequal demand,
// in which each doctor is excluded from one report in twenty.
func drawHospital(rng *rand.Rand, doctors, reports, specialties int) solver.Problem {
	var p solver.Problem
	for d := range doctors {
		own := []int{1 + d%specialties, 1 + rng.IntN(specialties), 1 + rng.IntN(specialties)}
		p.Doctors = append(p.Doctors, solver.Doctor{Specialties: own[:1+rng.IntN(3)]})
	}
	for range reports {
		r := solver.Report{Pages: 1 + rng.Int64N(100), Specialty: min(rng.IntN(specialties+1), rng.IntN(2*specialties))}
		for range (doctors + rng.IntN(20)) / 20 {
			r.Exclude = append(r.Exclude, rng.IntN(doctors))
		}
		p.Reports = append(p.Reports, r)
	}
	return p
}
