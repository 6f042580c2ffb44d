package solver_test

import (
	"context"
	"fmt"
	"log"

	"github.com/evenhand/evenhand/solver"
)

// The paper's example: seven reports for two doctors.
func ExampleSolve() {
	p := solver.Problem{Doctors: make([]solver.Doctor, 2)}
	for _, pages := range []int64{20, 25, 14, 12, 30, 15, 10} {
		p.Reports = append(p.Reports, solver.Report{Pages: pages})
	}
	for _, algorithm := range []solver.Algorithm{solver.H2, solver.Optimal} {
		s, err := solver.Solve(context.Background(), p, solver.Options{Algorithms: []solver.Algorithm{algorithm}})
		if err != nil {
			log.Fatal(err)
		}
		a, b := s.Shares[0].Pages, s.Shares[1].Pages
		fmt.Printf("%s: %d and %d pages, gap %d, proven %t\n", algorithm, max(a, b), min(a, b), s.Gap, s.Optimal)
	}
	// Output:
	// H2: 74 and 52 pages, gap 22, proven false
	// optimal: 64 and 62 pages, gap 2, proven true
}

// A half-timer gets half, and a report that nobody may take is left over.
func ExampleSolve_rules() {
	const icu, neurology = 1, 2
	p := solver.Problem{
		Doctors: []solver.Doctor{{}, {Capacity: solver.FullCapacity / 2, Specialties: []int{icu}}},
		Reports: []solver.Report{{Pages: 20}, {Pages: 20}, {Pages: 20, Specialty: icu}, {Pages: 9, Specialty: neurology}},
	}
	s, err := solver.Solve(context.Background(), p, solver.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%+v\n%+v\n", s.Assignments, s.Unassigned)
	// Output:
	// [{Report:0 Doctor:0} {Report:1 Doctor:0} {Report:2 Doctor:1}]
	// [{Report:3 Reason:no_eligible_doctor}]
}
