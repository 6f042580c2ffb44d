// Package paper draws the random instances of the experiment in Jemmali et al.,
// "Equity distribution of quality evaluation reports to doctors in health care
// organizations", PeerJ Computer Science, doi:10.7717/peerj-cs.819.
//
// Each instance belongs to a class, which says how its pages are drawn:
//
//	A  uniform from 10 to 20
//	B  uniform from 20 to 30
//	C  uniform from 10 to 30
//	D  normal, mean 20, deviation 5
//	E  normal, mean 20, deviation 10
package paper

import (
	"math"
	"math/rand/v2"

	"github.com/evenhand/evenhand/solver"
)

// Draws is how many instances the paper draws for each class and size.
const Draws = 10

// An Instance is a problem without rules.
type Instance struct {
	solver.Problem
	// Class is one of "A" to "E".
	Class string
}

// Small draws instances of 5 to 35 reports and 2 to 10 doctors: the given
// number for each of 33 sizes and five classes. They come ordered by reports,
// doctors and class.
func Small(seed uint64, draws int) []Instance {
	return draw(seed, draws, []grid{
		{reports: []int{5}, doctors: []int{2, 3, 4}},
		{reports: []int{7, 10}, doctors: []int{2, 3, 4, 5, 6}},
		{reports: []int{15, 20, 25, 30, 35}, doctors: []int{3, 5, 7, 10}},
	})
}

// Big is like [Small], with 16 sizes of 50 to 500 reports and 3 to 15 doctors.
func Big(seed uint64, draws int) []Instance {
	return draw(seed, draws, []grid{{reports: []int{50, 100, 200, 500}, doctors: []int{3, 5, 10, 15}}})
}

type grid struct{ reports, doctors []int }

func draw(seed uint64, draws int, grids []grid) []Instance {
	var instances []Instance
	for _, g := range grids {
		for _, nr := range g.reports {
			for _, nd := range g.doctors {
				for _, class := range "ABCDE" {
					// A stream for each size and class: more draws extend a set and leave the rest as it was.
					rng := rand.New(rand.NewPCG(seed, uint64(nr)<<32|uint64(nd)<<16|uint64(class)))
					for range draws {
						instances = append(instances, instance(rng, class, nr, nd))
					}
				}
			}
		}
	}
	return instances
}

func instance(rng *rand.Rand, class rune, nr, nd int) Instance {
	p := solver.Problem{Doctors: make([]solver.Doctor, nd), Reports: make([]solver.Report, nr)}
	for i := range p.Reports {
		p.Reports[i].Pages = pages(rng, class)
	}
	return Instance{Problem: p, Class: string(class)}
}

func pages(rng *rand.Rand, class rune) int64 {
	switch class {
	case 'A':
		return 10 + rng.Int64N(11)
	case 'B':
		return 20 + rng.Int64N(11)
	case 'C':
		return 10 + rng.Int64N(21)
	case 'D':
		return normal(rng, 5)
	default:
		return normal(rng, 10)
	}
}

// normal draws whole numbers around 20 until one is positive.
func normal(rng *rand.Rand, deviation float64) int64 {
	for {
		if n := 20 + int64(math.Round(deviation*rng.NormFloat64())); n >= 1 {
			return n
		}
	}
}
