package solver

import (
	"fmt"
	"slices"
	"strings"
)

// An Algorithm is a way to solve a problem.
type Algorithm string

// The exact method, and the eight heuristics of Jemmali et al.
const (
	Optimal Algorithm = "optimal" // bounds, improvement and exact search
	H1      Algorithm = "H1"      // longest report first, to the least-loaded doctor
	H2      Algorithm = "H2"      // shortest report first, to the least-loaded doctor
	H3      Algorithm = "H3"      // a random doctor
	H4      Algorithm = "H4"      // a random doctor, but not the previous one
	H5      Algorithm = "H5"      // a random doctor, but not the most loaded
	H6      Algorithm = "H6"      // H3, H4 and H5 in every iteration
	H7      Algorithm = "H7"      // all iterations of H3, then of H4, then of H5
	H8      Algorithm = "H8"      // two piles, merged by a coin, to the least-loaded doctor
)

// Algorithms returns every algorithm: [Optimal], then [H1] to [H8].
func Algorithms() []Algorithm {
	return []Algorithm{Optimal, H1, H2, H3, H4, H5, H6, H7, H8}
}

// ParseAlgorithm returns the algorithm of that name, in any letter case.
func ParseAlgorithm(name string) (Algorithm, error) {
	for _, a := range Algorithms() {
		if strings.EqualFold(name, string(a)) {
			return a, nil
		}
	}
	return "", fmt.Errorf("unknown algorithm %.40q: use optimal or H1 to H8", name)
}

// The limits that [Solve] uses where [Options] sets none.
const (
	DefaultIterations = 2_000
	DefaultEffort     = 1_000_000_000
)

// Options say how to solve. The limits count work, not time, so the same
// problem and options give the same solution on every machine.
type Options struct {
	// Algorithms all run. The best solution wins, the first listed on a tie.
	// Default: [Optimal].
	Algorithms []Algorithm
	// Iterations limits H3 to H8, for each order of the reports.
	// Default: [DefaultIterations].
	Iterations int
	// Effort limits [Optimal], in steps of a few nanoseconds each.
	// Default: [DefaultEffort].
	Effort int64
	// Seed settles every random choice and every tie between doctors.
	Seed uint64
}

// complete returns o with its defaults filled in, or what is wrong with it.
func (o Options) complete() (Options, error) {
	if o.Iterations < 0 || o.Effort < 0 {
		return o, fmt.Errorf("iterations and effort must not be negative, got %d and %d", o.Iterations, o.Effort)
	}
	if o.Iterations == 0 {
		o.Iterations = DefaultIterations
	}
	if o.Effort == 0 {
		o.Effort = DefaultEffort
	}
	listed := o.Algorithms
	if len(listed) == 0 {
		listed = []Algorithm{Optimal}
	}
	o.Algorithms = nil
	for _, name := range listed {
		a, err := ParseAlgorithm(string(name))
		if err != nil {
			return o, err
		}
		if !slices.Contains(o.Algorithms, a) {
			o.Algorithms = append(o.Algorithms, a)
		}
	}
	return o, nil
}
