package cover

import (
	"flag"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/evenhand/evenhand/solver/internal/effort"
)

var rounds = flag.Int("rounds", 1, "multiplies the number of random cases")

const defaultEffort = 1_000_000_000

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 1)) }

func draw(rng *rand.Rand, n int, from, to int64) []int64 {
	values := make([]int64, n)
	for i := range values {
		values[i] = from + rng.Int64N(to-from+1)
	}
	return values
}

// smallCase draws a problem that brute force can solve, in one of the shapes
// that trip bounds up.
func smallCase(rng *rand.Rand) (pages, loads []int64) {
	n, m := rng.IntN(11), 1+rng.IntN(5)
	ranges := [][2]int64{{1, 3}, {1, 12}, {7, 7}, {10, 20}, {20, 30}, {1, 100}, {90, 100}, {1, 1_000_000}}
	r := ranges[rng.IntN(len(ranges))]
	pages, loads = draw(rng, n, r[0], r[1]), make([]int64, m)
	if n > 0 && rng.IntN(5) == 0 {
		pages[rng.IntN(n)] *= []int64{3, 10, 10_000}[rng.IntN(3)]
	}
	switch rng.IntN(6) {
	case 0:
		loads = draw(rng, m, 0, 2)
	case 1:
		loads = draw(rng, m, 0, 3*r[1])
	case 2:
		loads = draw(rng, m, 2e12-r[1], 2e12)
		loads[0] *= rng.Int64N(2)
	}
	if rng.IntN(5) == 0 {
		divisor := 2 + rng.Int64N(6)
		for i := range pages {
			pages[i] *= divisor
		}
	}
	return pages, loads
}

// bruteForce returns the best lowest total by trying every subset for every doctor.
func bruteForce(pages, loads []int64) int64 {
	sums := []int64{0}
	for _, p := range pages {
		for _, sum := range sums {
			sums = append(sums, sum+p)
		}
	}
	best := make([]int64, len(sums)) // for the doctors so far, by set of reports
	for set := range best {
		best[set] = loads[0] + sums[set]
	}
	for _, load := range loads[1:] {
		for set := len(best) - 1; set >= 0; set-- {
			value := min(best[set], load)
			for own := set; own > 0; own = (own - 1) & set {
				value = max(value, min(best[set^own], load+sums[own]))
			}
			best[set] = value
		}
	}
	return best[len(best)-1]
}

func totalsOf(pages, loads []int64, doctorOf []int) []int64 {
	totals := slices.Clone(loads)
	for report, p := range pages {
		totals[doctorOf[report]] += p
	}
	return totals
}

func TestCeilingsAreTrue(t *testing.T) {
	for seed := range 20_000 * *rounds {
		rng := seeded(seed)
		pages, loads := smallCase(rng)
		best := bruteForce(pages, loads)
		got := Solve(pages, loads, effort.NewMeter(t.Context(), defaultEffort), rng)
		if Ceiling(pages, loads) < best || got.Ceiling != best || slices.Min(totalsOf(pages, loads, got.DoctorOf)) != best {
			t.Fatalf("pages %v, loads %v: got %v, best is %d", pages, loads, got, best)
		}
	}
}
