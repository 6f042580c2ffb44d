package solver_test

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/evenhand/evenhand/solver"
)

// BenchmarkRules solves fresh draws of each kind of roster, and beside each the
// same reports and doctors without rules.
func BenchmarkRules(b *testing.B) {
	const specialties, draws = 12, 10
	kinds := []struct {
		name string
		draw func(rng *rand.Rand, doctors, reports int) solver.Problem
	}{
		{"specialties", func(rng *rand.Rand, doctors, reports int) solver.Problem {
			return drawHospital(rng, doctors, reports, specialties)
		}},
		{"part-timers", func(rng *rand.Rand, doctors, reports int) solver.Problem {
			p := drawHospital(rng, doctors, reports, specialties)
			for d := range p.Doctors {
				p.Doctors[d].Capacity = []int{1000, 1000, 800, 500}[rng.IntN(4)]
			}
			return p
		}},
		{"tight-caps", func(rng *rand.Rand, doctors, reports int) solver.Problem {
			p, hidden := drawRoster(rng, doctors, reports, specialties)
			capAround(p, hidden, 2)
			return p
		}},
		{"overfull", func(rng *rand.Rand, doctors, reports int) solver.Problem {
			p := drawHospital(rng, doctors, reports, specialties)
			for d := range p.Doctors {
				p.Doctors[d].MaxPages = new(allPages(p) * 4 / 5 / int64(doctors))
			}
			for r := range p.Reports {
				p.Reports[r].Priority = rng.IntN(3)
			}
			return p
		}},
	}
	for _, size := range [][2]int{{500, 20}, {10_000, 200}} {
		for _, kind := range kinds {
			b.Run(fmt.Sprintf("reports=%d/doctors=%d/%s", size[0], size[1], kind.name), func(b *testing.B) {
				var ruled, plain, slowest time.Duration
				var proofs int
				for b.Loop() {
					for seed := range uint64(draws) {
						p := kind.draw(rand.New(rand.NewPCG(seed, 0)), size[1], size[0])
						t, took := timed(b, solver.Optimal, p)
						ruled, slowest, proofs = ruled+took, max(slowest, took), proofs+t.proven
						_, took = timed(b, solver.Optimal, withoutRules(p))
						plain += took
					}
				}
				batches := float64(b.N * draws)
				b.ReportMetric(0, "ns/op")
				b.ReportMetric(ruled.Seconds()*1e3/batches, "ms/batch")
				b.ReportMetric(slowest.Seconds()*1e3, "slowest-ms")
				b.ReportMetric(100*float64(proofs)/batches, "%proven")
				b.ReportMetric(float64(ruled)/float64(plain), "×plain")
			})
		}
	}
}

func withoutRules(p solver.Problem) solver.Problem {
	pages := make([]int64, len(p.Reports))
	for i, r := range p.Reports {
		pages[i] = r.Pages
	}
	return plainProblem(len(p.Doctors), pages)
}
