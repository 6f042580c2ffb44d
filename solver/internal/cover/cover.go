// Package cover solves machine covering: it shares reports among equal doctors,
// who may start from different loads, so that the lowest total is as high as
// it can be, and proves it.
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
	// Ceiling is a value that no assignment's lowest total exceeds. DoctorOf
	// is optimal when its lowest total meets it.
	Ceiling int64
}

// Solve shares reports of the given pages among doctors with the given loads.
func Solve(pages, loads []int64, meter *effort.Meter, rng *rand.Rand) Result {
	reports, doctors := longestFirst(pages), lightestFirst(loads, rng)
	in := newInstance(pick(pages, reports), pick(loads, doctors))
	s := newSplit(in)
	s.deal(meter)
	ceiling := in.ceiling(s.lowest())
	s.resplit(16, meter)
	s.trade(meter)

	doctorOf := make([]int, len(pages))
	for i, d := range s.owner {
		doctorOf[reports[i]] = doctors[d]
	}
	return Result{DoctorOf: doctorOf, Ceiling: ceiling}
}

// Ceiling returns a value that no assignment's lowest total exceeds, from the
// cheap bounds alone. It costs O(n log n + m log Σ pages).
func Ceiling(pages, loads []int64) int64 {
	in := newInstance(pick(pages, longestFirst(pages)), slices.Sorted(slices.Values(loads)))
	return in.ceiling(in.loads[0])
}
