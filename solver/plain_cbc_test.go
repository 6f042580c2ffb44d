package solver_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/evenhand/evenhand/solver"
)

const cbcSample = 20 // problems of each set

// BenchmarkCBC sets a general solver of integer programmes beside the
// algorithms, on problems spread evenly over each of the paper's sets.
func BenchmarkCBC(b *testing.B) {
	needCBC(b)
	eachPaperSet(b, 1, func(b *testing.B, problems []solver.Problem) {
		sample := make([]solver.Problem, cbcSample)
		for i := range sample {
			sample[i] = problems[i*len(problems)/cbcSample]
		}
		compareAlgorithms(b, sample, solver.Optimal, solver.H8)
		best, _ := timed(b, solver.Optimal, sample...)
		b.Run("CBC", func(b *testing.B) {
			var t tally
			for b.Loop() {
				t = tally{}
				for i, p := range sample {
					gap, proof := gapByCBC(b, p)
					if gap < best.gaps[i] || proof && gap != best.gaps[i] {
						b.Fatalf("CBC has a gap of %d (proven: %t), not %d, on %s", gap, proof, best.gaps[i], showProblem(p))
					}
					if t.gaps = append(t.gaps, gap); proof {
						t.proven++
					}
				}
			}
			t.report(b, best)
		})
	})
}

// gapByCBC returns the best gap that CBC finds in its time, and whether it proved it.
func gapByCBC(b *testing.B, p solver.Problem) (gap int64, proof bool) {
	assignments, proof := runCBC(b, assignmentModel(p))
	totals := make([]int64, len(p.Doctors))
	for _, a := range assignments {
		totals[a.Doctor] += p.Reports[a.Report].Pages
	}
	return allPages(p) - int64(len(totals))*slices.Min(totals), proof
}

// assignmentModel writes p in the LP format: xR_D is 1 if report R goes to
// doctor D, and the lowest total is maximised.
func assignmentModel(p solver.Problem) string {
	var lp, binaries strings.Builder
	lp.WriteString("Maximize\n lowest\nSubject To\n")
	for r := range p.Reports {
		for d := range p.Doctors {
			fmt.Fprintf(&lp, " + x%d_%d", r, d)
			fmt.Fprintf(&binaries, " x%d_%d\n", r, d)
		}
		lp.WriteString(" = 1\n")
	}
	for d := range p.Doctors {
		for r, report := range p.Reports {
			fmt.Fprintf(&lp, " + %d x%d_%d\n", report.Pages, r, d)
		}
		lp.WriteString(" - lowest >= 0\n")
	}
	fmt.Fprintf(&lp, "Generals\n lowest\nBinaries\n%sEnd\n", binaries.String())
	return lp.String()
}
