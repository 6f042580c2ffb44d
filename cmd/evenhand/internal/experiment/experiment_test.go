package experiment

import (
	"math"
	"slices"
	"testing"

	"github.com/evenhand/evenhand/solver"
	"github.com/evenhand/evenhand/solver/paper"
)

func TestHeuristicsReproduceThePublishedTables(t *testing.T) {
	if testing.Short() {
		t.Skip("the whole experiment takes half a minute")
	}
	for _, set := range []struct {
		name             string
		instances        []paper.Instance
		want             overall
		percBand, agBand float64
	}{
		{"Table 4", paper.Small(1, paper.Draws), table4(), 4, 0.04},
		{"Table 8", paper.Big(1, paper.Draws), table8(), 8, 0.07},
	} {
		trials, err := Run(t.Context(), set.instances, 1, func() {})
		if err != nil {
			t.Fatal(err)
		}
		for i, h := range heuristics() {
			if got := measure(perc).mean(trials, h); math.Abs(got-set.want.perc[i]) > set.percBand {
				t.Errorf("%s: Perc of %s is %.1f, published %.1f", set.name, h, got, set.want.perc[i])
			}
			if got := measure(ag).mean(trials, h); math.Abs(got-set.want.ag[i]) > set.agBand {
				t.Errorf("%s: Ag of %s is %.2f, published %.2f", set.name, h, got, set.want.ag[i])
			}
		}
		for _, trial := range trials {
			if best := trial.Results[solver.Optimal]; !best.Proven || best.Gap > trial.bestHeuristic() {
				t.Errorf("%s: optimal is unproven or beaten on %+v", set.name, trial)
			}
		}
	}
}

func TestTablesShowTheMeansAboveThePublishedRows(t *testing.T) {
	trial := func(gaps ...int64) Trial { // optimal, then H1 to H8
		results := map[solver.Algorithm]Result{}
		for i, a := range solver.Algorithms() {
			results[a] = Result{Gap: gaps[i], Proven: a == solver.Optimal}
		}
		return Trial{Class: "A", Reports: 5, Doctors: 2, Results: results}
	}
	trials := []Trial{trial(0, 0, 8, 0, 0, 0, 0, 0, 0), trial(1, 4, 8, 2, 2, 2, 2, 2, 2)}
	tables := Results{Small: trials, Big: trials}.Tables()
	for _, want := range []struct {
		table, row int
		cells      []string
	}{
		{0, 0, []string{"Perc", "50.0", "0.0", "100.0"}},
		{0, 1, []string{"- paper", "45.2", "0.8", "48.1"}},
		{0, 2, []string{"Ag", "0.25", "0.88", "0.00"}},
		{1, 1, []string{"- paper", "0.14", "0.46", "0.00"}},
		{5, 0, []string{"Optimal, %", "50.0", "0.0", "50.0"}},
		{5, 3, []string{"Over by", "1.5", "7.5", "0.5"}},
	} {
		if got := tables[want.table].Rows[want.row][:4]; !slices.Equal(got, want.cells) {
			t.Errorf("%s, row %d: got %q, want %q", tables[want.table].Title, want.row, got, want.cells)
		}
	}
}
