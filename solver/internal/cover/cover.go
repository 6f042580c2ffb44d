// Package cover solves machine covering: it shares reports among equal doctors,
// who may start from different loads, so that the lowest total is as high as
// it can be, and proves it.
//
// Local search raises the lowest total (descent.go, resplit.go, neighbourhood.go)
// while an upper bound comes down (upperbound.go, tighten.go). Two methods work on
// both ends by deciding whether every doctor can reach a target: an exact search
// (bincompletion.go) and a linear programme (colgen.go, dive.go). A portfolio runs
// them in turn.
//
// In costs, n counts the reports and m the doctors.
package cover

import (
	"math/rand/v2"
	"slices"

	"github.com/evenhand/evenhand/solver/internal/effort"
)

// A Result is an assignment and what is proven about it.
type Result struct {
	// DoctorOf gives each report's doctor.
	DoctorOf []int
	// UpperBound is a value that no assignment's lowest total exceeds. DoctorOf
	// is optimal when its lowest total meets it.
	UpperBound int64
}

// Solve shares reports of the given pages among doctors with the given loads.
// It needs a doctor, pages of 1 or more that sum to less than 2^38, and loads
// below 2^42, all of which the limits of a problem ensure.
//
// The result is proven optimal unless the meter runs out. Part of the meter is
// held back to even out the totals above the lowest: if it suffices, no move or
// swap between two doctors lowers Σ total². Beyond the meter Solve costs
// O((n + m) log m), and returns a whole assignment and a true upper bound even when
// the meter is dry from the start. Doctors of equal load have equal chances.
func Solve(pages, loads []int64, meter *effort.Meter, rng *rand.Rand) Result {
	reports, doctors := longestFirst(pages), lightestFirst(loads, rng)
	s := newAssignment(newInstance(pick(pages, reports), pick(loads, doctors)))
	s.assignLPT(meter)
	c := portfolio{assignment: s, upperBound: s.upperBound(s.lowest()), meter: meter, rng: rng}
	size := int64(len(pages) + len(loads))
	meter.Spend(200 + 8*size)

	c.turn(meter.Left()/2, func() { s.descend(meter) })
	c.turn(meter.Left()-meter.Left()/5, c.run)
	meter.Within(min(meter.Left()/4, 1000*size), func() { s.resplit(minWidth, meter) })
	s.descend(meter)

	doctorOf := make([]int, len(pages))
	for i, d := range s.owner {
		doctorOf[reports[i]] = doctors[d]
	}
	return Result{DoctorOf: doctorOf, UpperBound: c.upperBound}
}

// UpperBound returns a value that no assignment's lowest total exceeds, from the
// cheap bounds alone. It costs O(n log n + m log Σ pages).
func UpperBound(pages, loads []int64) int64 {
	in := newInstance(pick(pages, longestFirst(pages)), slices.Sorted(slices.Values(loads)))
	return in.upperBound(in.loads[0])
}
