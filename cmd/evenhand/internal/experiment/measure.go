package experiment

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/evenhand/evenhand/solver"
)

// A measure is a figure for one algorithm on one trial. Tables show its mean.
type measure func(Trial, solver.Algorithm) float64

func (m measure) mean(trials []Trial, a solver.Algorithm) float64 {
	var sum float64
	for _, t := range trials {
		sum += m(t, a)
	}
	return sum / float64(len(trials))
}

// perc is the paper's Perc: 100 where a heuristic matches the best of the eight.
func perc(t Trial, a solver.Algorithm) float64 { return percent(t.Results[a].Gap == t.bestHeuristic()) }

// ag is the paper's Ag: the part of a heuristic's gap that the best of the eight avoids.
func ag(t Trial, a solver.Algorithm) float64 {
	gap := t.Results[a].Gap
	if gap == 0 {
		return 0
	}
	return float64(gap-t.bestHeuristic()) / float64(gap)
}

// atOptimum is 100 where an algorithm matches a proven optimum.
func atOptimum(t Trial, a solver.Algorithm) float64 {
	return percent(t.Results[solver.Optimal].Proven && excess(t, a) == 0)
}

func excess(t Trial, a solver.Algorithm) float64 { return gap(t, a) - gap(t, solver.Optimal) }
func gap(t Trial, a solver.Algorithm) float64    { return float64(t.Results[a].Gap) }
func proven(t Trial, a solver.Algorithm) float64 { return percent(t.Results[a].Proven) }

func milliseconds(t Trial, a solver.Algorithm) float64 {
	return float64(t.Results[a].Time) / float64(time.Millisecond)
}

func percent(holds bool) float64 {
	if holds {
		return 100
	}
	return 0
}

func (t Trial) bestHeuristic() int64 {
	best := int64(math.MaxInt64)
	for _, h := range heuristics() {
		best = min(best, t.Results[h].Gap)
	}
	return best
}

// split parts the trials by key, and returns the keys in order with their parts.
func split[K cmp.Ordered](trials []Trial, key func(Trial) K) (keys []K, parts [][]Trial) {
	byKey := map[K][]Trial{}
	for _, t := range trials {
		if byKey[key(t)] == nil {
			keys = append(keys, key(t))
		}
		byKey[key(t)] = append(byKey[key(t)], t)
	}
	slices.Sort(keys)
	for _, k := range keys {
		parts = append(parts, byKey[k])
	}
	return keys, parts
}

func byReports(t Trial) int  { return t.Reports }
func byDoctors(t Trial) int  { return t.Doctors }
func byClass(t Trial) string { return t.Class }
