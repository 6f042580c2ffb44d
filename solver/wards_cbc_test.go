package solver_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/evenhand/evenhand/solver"
)

// BenchmarkWardsAgainstCBC sets CBC beside the solver on wards of each kind, and
// fails if either contradicts a proof of the other. CBC proves few at their full
// size, so the check rests on those of a third the size.
func BenchmarkWardsAgainstCBC(b *testing.B) {
	needCBC(b)
	for _, size := range []struct {
		name           string
		divisor, draws int
	}{{"third", 3, 4}, {"full", 1, 2}} {
		var problems []solver.Problem
		for k, kind := range wardKinds() {
			for i := range 2 {
				kind.doctors[i], kind.reports[i] = kind.doctors[i]/size.divisor, kind.reports[i]/size.divisor
			}
			for seed := range uint64(size.draws * *rulesSweep) {
				problems = append(problems, kind.draw(rand.New(rand.NewPCG(seed, uint64(k)))))
			}
		}
		solutions := make([]solver.Solution, len(problems))
		b.Run(size.name+"/optimal", func(b *testing.B) {
			var t timing
			for b.Loop() {
				for i, p := range problems {
					solutions[i] = t.solve(b, p)
				}
			}
			t.report(b)
		})
		b.Run(size.name+"/CBC", func(b *testing.B) {
			var t timing
			var equalled int
			for b.Loop() {
				for i, p := range problems {
					if solutions[i].Shares == nil {
						b.Skip("needs the solver's run before it")
					}
					if compareWithCBC(b, ward{p, solutions[i]}, &t) {
						equalled++
					}
				}
			}
			t.report(b)
			b.ReportMetric(100*float64(equalled)/float64(len(t.times)), "%as-good")
		})
	}
}

// compareWithCBC reports whether CBC does as well as the solver has. It is told
// how many reports to place, and is asked for more in a run that is not timed.
func compareWithCBC(b *testing.B, w ward, t *timing) bool {
	placed := w.placed(w.Assignments)
	if len(w.Unassigned) > 0 && w.FromBest.Reports == 0 {
		theirs, proof := runCBC(b, w.mostPlacedModel())
		if order := slices.Compare(w.placed(theirs), placed); order > 0 || proof && order < 0 {
			b.Fatalf("CBC places %v (proven: %t), not %v, of %s", w.placed(theirs), proof, placed, showProblem(w.Problem))
		}
	}
	start := time.Now()
	theirs, proof := runCBC(b, w.fairestModel())
	if t.add(start, proof); theirs == nil {
		return false
	}
	// Two sums of squares differ by at least a twelfth, with these capacities.
	lead := w.unevenness(theirs) - w.unevenness(w.Assignments)
	if w.Optimal && (lead < -0.01 || proof && lead > 0.01) {
		b.Fatalf("CBC is %g behind (proven: %t) on %s", lead, proof, showProblem(w.Problem))
	}
	return lead <= 0.01
}

// A ward is a problem with the solver's solution, which gives the models their
// groups and the numbers of reports to place.
type ward struct {
	solver.Problem
	solver.Solution
}

func (w ward) capacity(d int) float64 {
	return float64(cmp.Or(w.Doctors[d].Capacity, solver.FullCapacity)) / solver.FullCapacity
}

// peers returns the doctors of d's group, and whether their capacities are equal.
func (w ward) peers(d int) (doctors []int, equal bool) {
	equal = true
	for other, share := range w.Shares {
		if share.Group == w.Shares[d].Group {
			doctors, equal = append(doctors, other), equal && w.capacity(other) == w.capacity(d)
		}
	}
	return doctors, equal
}

// placed counts the reports assigned, from priority 2 down to 0.
func (w ward) placed(assignments []solver.Assignment) []int {
	reports := map[int]bool{}
	for _, a := range assignments {
		reports[a.Report] = true
	}
	counts := make([]int, 3)
	for r := range reports {
		counts[2-w.Reports[r].Priority]++
	}
	return counts
}

// unevenness adds up each group's gap or Σ total²/capacity, whichever it is judged by.
func (w ward) unevenness(assignments []solver.Assignment) (sum float64) {
	totals := make([]int64, len(w.Doctors))
	for d, doctor := range w.Doctors {
		totals[d] = doctor.Load
	}
	for _, a := range assignments {
		totals[a.Doctor] += w.Reports[a.Report].Pages
	}
	for d, total := range totals {
		if peers, equal := w.peers(d); equal {
			sum += float64(total - totals[slices.MinFunc(peers, func(a, b int) int { return cmp.Compare(totals[a], totals[b]) })])
		} else {
			sum += float64(total*total) / w.capacity(d)
		}
	}
	return sum
}

func (w ward) mayTake(r, d int) bool {
	report := w.Reports[r]
	return !slices.Contains(report.Exclude, d) && (report.Specialty == 0 || slices.Contains(w.Doctors[d].Specialties, report.Specialty))
}

// rules writes the rows of every rule, and ends the model. yR is 1 if report R is
// placed, and tD is doctor D's total.
func (w ward) rules(lp *strings.Builder) string {
	var binaries, totals strings.Builder
	for r, report := range w.Reports {
		for d := range w.Doctors {
			fmt.Fprintf(lp, " + x%d_%d", r, d)
			fmt.Fprintf(&binaries, " x%d_%d\n", r, d)
		}
		fmt.Fprintf(lp, " - %d y%d = 0\n", max(report.Reviewers, 1), r)
		fmt.Fprintf(&binaries, " y%d\n", r)
		if report.Pinned != nil {
			fmt.Fprintf(lp, " x%d_%d - y%d = 0\n", r, *report.Pinned, r)
		}
		first := slices.IndexFunc(w.Reports, func(other solver.Report) bool { return other.Case == report.Case })
		for d := range w.Doctors {
			if !w.mayTake(r, d) {
				fmt.Fprintf(lp, " x%d_%d = 0\n", r, d)
			}
			if report.Case != 0 && first != r {
				fmt.Fprintf(lp, " x%d_%d - x%d_%d = 0\n", r, d, first, d)
			}
		}
	}
	for d, doctor := range w.Doctors {
		for r, report := range w.Reports {
			fmt.Fprintf(lp, " - %d x%d_%d\n", report.Pages, r, d)
		}
		fmt.Fprintf(lp, " + t%d = %d\n", d, doctor.Load)
		fmt.Fprintf(&totals, " t%d\n", d)
		if doctor.MaxPages != nil {
			fmt.Fprintf(lp, " t%d <= %d\n", d, doctor.Load+*doctor.MaxPages)
		}
		if doctor.MaxReports != nil {
			for r := range w.Reports {
				fmt.Fprintf(lp, " + x%d_%d\n", r, d)
			}
			fmt.Fprintf(lp, " <= %d\n", *doctor.MaxReports)
		}
	}
	fmt.Fprintf(lp, "Generals\n%sBinaries\n%sEnd\n", totals.String(), binaries.String())
	return lp.String()
}

// mostPlacedModel weighs a report above all those of lower priorities together.
func (w ward) mostPlacedModel() string {
	var lp strings.Builder
	lp.WriteString("Maximize\n")
	n := len(w.Reports) + 1
	for r, report := range w.Reports {
		fmt.Fprintf(&lp, " + %d y%d\n", []int{1, n, n * n}[report.Priority], r)
	}
	lp.WriteString("Subject To\n")
	return w.rules(&lp)
}

// fairestModel minimises the unevenness. zD is doctor D's part of it: the total less
// the group's lowest, or the square of the total, which is the highest of its chords.
func (w ward) fairestModel() string {
	var lp strings.Builder
	lp.WriteString("Minimize\n")
	for d := range w.Doctors {
		weight := 1 / w.capacity(d)
		if _, equal := w.peers(d); equal {
			weight = 1
		}
		fmt.Fprintf(&lp, " + %.12f z%d\n", weight, d)
	}
	lp.WriteString("Subject To\n")
	for d, doctor := range w.Doctors {
		if _, equal := w.peers(d); equal {
			fmt.Fprintf(&lp, " z%d - t%d + lowest%d = 0\n", d, d, w.Shares[d].Group)
			continue
		}
		// No total gets anywhere near the last chord.
		for t := doctor.Load; t <= 2*w.Shares[d].Total+50; t++ {
			fmt.Fprintf(&lp, " z%d - %d t%d >= %d\n", d, 2*t+1, d, -t*(t+1))
		}
	}
	for k, count := range w.placed(w.Assignments) {
		for r, report := range w.Reports {
			if report.Priority == 2-k && count > 0 {
				fmt.Fprintf(&lp, " + y%d\n", r)
			}
		}
		if count > 0 {
			fmt.Fprintf(&lp, " >= %d\n", count)
		}
	}
	return w.rules(&lp)
}
