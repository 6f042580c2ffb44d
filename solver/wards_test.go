package solver_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/evenhand/evenhand/solver"
)

// drawWards returns so many problems of a kind, the same on every call.
func drawWards(kind, draws int) (problems []solver.Problem) {
	for seed := range uint64(draws) {
		problems = append(problems, wardKinds()[kind].draw(rand.New(rand.NewPCG(seed, uint64(kind)))))
	}
	return problems
}

func TestFreshWardsAreProven(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("takes two seconds")
	}
	var all int
	var unproven []string
	for k, kind := range wardKinds() {
		for i, p := range drawWards(k, 6**rulesSweep) {
			if all++; !solveChecked(t, p, solver.Options{}).Optimal {
				unproven = append(unproven, fmt.Sprint(kind.name, "-", i))
			}
		}
	}
	if len(unproven) > all/20 {
		t.Errorf("of %d wards, these are not proven: %v", all, unproven)
	}
}

// A step takes about two nanoseconds, so this is a tenth of a second.
func TestEveryDayWithHistoryIsProvenInATwentiethOfTheEffort(t *testing.T) {
	t.Parallel()
	days := 250
	if testing.Short() {
		days = 20
	}
	drawDays(rand.New(rand.NewPCG(1, 2)), days, func(p solver.Problem) solver.Solution {
		s := solveChecked(t, p, solver.Options{Effort: solver.DefaultEffort / 20})
		if !s.Optimal {
			t.Errorf("it may be %+v from the best: %s", s.FromBest, showProblem(p))
		}
		return s
	})
}

func TestWardsCutShortClaimNothingFalseAndRepeat(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("takes a second")
	}
	unproven := 0
	for _, p := range drawWards(slices.IndexFunc(wardKinds(), func(k wardKind) bool { return k.cases }), 10) {
		best, _ := squares(p, solveChecked(t, p, solver.Options{}).Shares).Float64()
		for effort := int64(100_000); effort < 30_000_000; effort *= 3 {
			s := solveChecked(t, p, solver.Options{Effort: effort})
			if got, _ := squares(p, s.Shares).Float64(); s.FromBest.Gap == 0 && got*(1-s.FromBest.Percent/100) > best {
				t.Errorf("effort %d: %v is said to be within %+v of %v", effort, got, s.FromBest, best)
			}
			if again := solveChecked(t, p, solver.Options{Effort: effort}); !reflect.DeepEqual(s, again) {
				t.Errorf("effort %d gives two solutions for %s", effort, showProblem(p))
			}
			if !s.Optimal {
				unproven++
			}
		}
	}
	if unproven == 0 {
		t.Error("no solve was cut short")
	}
}

// Moves and swaps end at the same gap with a total three pages above the lowest.
func TestUnevenLoadsGetTheLeastSquaresForTheirGap(t *testing.T) {
	k := slices.IndexFunc(wardKinds(), func(k wardKind) bool { return k.name == "equal-weekly" })
	p := wardKinds()[k].draw(rand.New(rand.NewPCG(85, uint64(k))))
	if totals := totalsOf(proven(t, p, 0)); slices.Max(totals)-slices.Min(totals) > 2 {
		t.Errorf("the totals are %v, and can be within two pages of each other", totals)
	}
}

// A timing collects how long solves take, and how many are proven.
type timing struct {
	times  []time.Duration
	proofs int
}

func (t *timing) add(start time.Time, proof bool) {
	if t.times = append(t.times, time.Since(start)); proof {
		t.proofs++
	}
}

func (t *timing) solve(b *testing.B, p solver.Problem) solver.Solution {
	start := time.Now()
	s := solveChecked(b, p, solver.Options{})
	t.add(start, s.Optimal)
	return s
}

func (t *timing) report(b *testing.B) {
	slices.Sort(t.times)
	percentile := func(p int) float64 { return t.times[(len(t.times)-1)*p/100].Seconds() * 1e3 }
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(100*float64(t.proofs)/float64(len(t.times)), "%proven")
	b.ReportMetric(percentile(50), "median-ms")
	b.ReportMetric(percentile(99), "p99-ms")
	b.ReportMetric(percentile(100), "slowest-ms")
}

// BenchmarkWards solves a hundred wards of each kind.
func BenchmarkWards(b *testing.B) {
	for k, kind := range wardKinds() {
		b.Run(kind.name, func(b *testing.B) {
			var t timing
			problems := drawWards(k, 100)
			for b.Loop() {
				for _, p := range problems {
					t.solve(b, p)
				}
			}
			t.report(b)
		})
	}
}

// BenchmarkDays solves four years of a team's daily batches with history.
func BenchmarkDays(b *testing.B) {
	var t timing
	for b.Loop() {
		drawDays(rand.New(rand.NewPCG(3, 4)), 1000, func(p solver.Problem) solver.Solution { return t.solve(b, p) })
	}
	t.report(b)
}
