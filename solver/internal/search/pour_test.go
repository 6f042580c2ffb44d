package search

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func squaresOf(vessels []vessel) *big.Rat {
	sum := new(big.Rat)
	for _, v := range vessels {
		sum.Add(sum, big.NewRat(v.total*v.total, v.capacity))
	}
	return sum
}

// pourSlowly gives each unit to the vessel in which it costs least.
func pourSlowly(vessels []vessel, pages, unit int64) {
	for i := range vessels {
		vessels[i].total = vessels[i].low
	}
	for ; pages >= unit; pages -= unit {
		var cheapest *vessel
		for i := range vessels {
			if v := &vessels[i]; v.total < v.high && (cheapest == nil || (2*v.total+unit)*cheapest.capacity < (2*cheapest.total+unit)*v.capacity) {
				cheapest = v
			}
		}
		if cheapest != nil {
			cheapest.total += unit
		}
	}
}

func TestPourIsAsEvenAsOneUnitAtATime(t *testing.T) {
	for seed := range uint64(3000) {
		rng := rand.New(rand.NewPCG(seed, 0))
		unit := 1 + rng.Int64N(3)
		vessels := make([]vessel, 1+rng.IntN(6))
		for i := range vessels {
			low := rng.Int64N(2 << rng.IntN(10))
			vessels[i] = vessel{capacity: []int64{10, 333, 1000, 100_000}[rng.IntN(4)], low: low, high: low + unit*rng.Int64N(2<<rng.IntN(9))}
		}
		pages, want := unit*rng.Int64N(500), slices.Clone(vessels)
		pourSlowly(want, pages, unit)
		if pour(vessels, pages, unit); squaresOf(vessels).Cmp(squaresOf(want)) != 0 {
			t.Fatalf("seed %d: got %+v, want %+v", seed, vessels, want)
		}
	}
}

// The small vessels are each just under a page past their highs, which rounding
// hides, so the pegging takes the large ones for empty.
func TestPourThatRoundingMisleadsStillTakesFewSteps(t *testing.T) {
	const small, large = 400, 100
	vessels := slices.Concat(
		slices.Repeat([]vessel{{capacity: 10, high: 100}}, small),
		[]vessel{{capacity: 100_000, high: 1e9}},
		slices.Repeat([]vessel{{capacity: 100_000, low: 1_509_900 + 201, high: 1e9}}, large),
	)
	const pages = (small+10_000)*15_099/100 - 201*large
	steps := pour(vessels, pages, 1)
	if m := int64(len(vessels)); steps > 2*m*m {
		t.Errorf("%d steps for %d vessels", steps, m)
	}
	var poured int64
	for _, v := range vessels {
		poured += v.total - v.low
	}
	if poured != pages {
		t.Errorf("%d of %d pages are poured", poured, pages)
	}
}
