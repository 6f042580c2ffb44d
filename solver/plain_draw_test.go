package solver_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/evenhand/evenhand/solver"
)

func plainProblem(doctors int, pages []int64) solver.Problem {
	p := solver.Problem{Doctors: make([]solver.Doctor, doctors), Reports: make([]solver.Report, len(pages))}
	for i := range pages {
		p.Reports[i].Pages = pages[i]
	}
	return p
}

func allPages(p solver.Problem) (pages int64) {
	for _, r := range p.Reports {
		pages += r.Pages
	}
	return pages
}

func drawUniform(rng *rand.Rand, doctors, reports int, from, to int64) solver.Problem {
	pages := make([]int64, reports)
	for i := range pages {
		pages[i] = from + rng.Int64N(to-from+1)
	}
	return plainProblem(doctors, pages)
}

// drawLongTailed draws log-normal pages, as the lengths of real documents are.
func drawLongTailed(rng *rand.Rand, doctors, reports int) solver.Problem {
	pages := make([]int64, reports)
	for i := range pages {
		pages[i] = 1 + int64(16*math.Exp(0.9*rng.NormFloat64()))
	}
	return plainProblem(doctors, pages)
}

// drawPlanted cuts the same total into pieces for each doctor, so its best gap is 0.
func drawPlanted(rng *rand.Rand, doctors, pieces int, total int64) solver.Problem {
	var pages []int64
	for range doctors {
		cuts := []int64{0, total}
		for len(cuts) <= pieces {
			if cut := rng.Int64N(total); !slices.Contains(cuts, cut) {
				cuts = append(cuts, cut)
			}
		}
		slices.Sort(cuts)
		for i := range pieces {
			pages = append(pages, cuts[i+1]-cuts[i])
		}
	}
	rng.Shuffle(len(pages), func(i, j int) { pages[i], pages[j] = pages[j], pages[i] })
	return plainProblem(doctors, pages)
}

// drawHard draws 40 problems of the kinds that are hard for machine covering.
func drawHard(rng *rand.Rand) (problems []solver.Problem) {
	type size struct{ reports, doctors int }
	for _, s := range []size{{20, 5}, {40, 10}, {60, 20}, {80, 20}, {200, 30}, {100, 40}} {
		problems = append(problems, drawLongTailed(rng, s.doctors, s.reports))
	}
	for _, shortest := range []int64{1, 20, 50, 90} {
		for _, s := range []size{{22, 10}, {25, 10}, {33, 10}, {50, 20}, {66, 20}, {110, 40}} {
			problems = append(problems, drawUniform(rng, s.doctors, s.reports, shortest, 100))
		}
	}
	for _, p := range []struct {
		doctors, pieces int
		total           int64
	}{
		{10, 3, 1e3}, {20, 3, 1e3}, {30, 4, 1e3}, {50, 5, 5e3}, {10, 20, 1e5},
		{100, 10, 1e4}, {2, 15, 1e6}, {3, 8, 1e6}, {5, 5, 1e6}, {8, 3, 1e6},
	} {
		problems = append(problems, drawPlanted(rng, p.doctors, p.pieces, p.total))
	}
	return problems
}

// readData returns a file of the reference data, which is kept outside the
// repository, and skips the test without it.
func readData(tb testing.TB, name string) []byte {
	tb.Helper()
	data, err := os.ReadFile(filepath.Join("..", "..", "shared", "data", name))
	if errors.Is(err, fs.ErrNotExist) {
		tb.Skipf("no reference data: %v", err)
	}
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// A plainBatch is a batch of the reference data that has no rules.
type plainBatch struct {
	solver.Problem
	ID string
}

func readPlainBatches(tb testing.TB, name string) (batches []plainBatch) {
	tb.Helper()
	for decoder := json.NewDecoder(bytes.NewReader(readData(tb, name))); decoder.More(); {
		var b plainBatch
		if err := decoder.Decode(&b); err != nil {
			tb.Fatal(err)
		}
		batches = append(batches, b)
	}
	return batches
}
