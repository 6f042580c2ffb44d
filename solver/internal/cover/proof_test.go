package cover

import (
	"math"
	"slices"
	"testing"

	"github.com/evenhand/evenhand/solver/internal/effort"
)

// Solve settles most small cases before the later methods have a turn, so these
// tests put each method to the brute force alone.

func TestNoBoundRefutesTheBest(t *testing.T) {
	refutations := map[string]int{}
	for c := range smallCases(20_000) {
		sums := prefixSums(c.pages)
		for name, may := range map[string]func(needs []int64) bool{
			"count":           func(needs []int64) bool { return mayCover(sums, needs) },
			"longest reports": func(needs []int64) bool { return len(needs) == 0 || mayCoverWithLongest(sums, needs) },
			"near divisor":    newNearDivisor(c.pages, 1+c.rng.Int64N(8)).mayCover,
		} {
			if !may(c.needs(nil, c.best)) {
				t.Fatalf("%v: refuted by %s", c, name)
			}
			if !may(c.needs(nil, c.best+1)) {
				refutations[name]++
			}
		}
	}
	if len(refutations) < 3 {
		t.Errorf("a bound refutes nothing: %v", refutations)
	}
}

func TestEachBoundIsExactOnItsOwnKindOfInstance(t *testing.T) {
	repeat := func(pages int64, count int) []int64 { return slices.Repeat([]int64{pages}, count) }
	for _, c := range []struct {
		name         string
		pages, loads []int64
		cheap, tight int64
	}{
		{"no reports", nil, []int64{7, 4}, 4, 4},
		{"mean", []int64{20, 25, 14, 12, 30, 15, 10}, repeat(0, 2), 63, 63},
		{"a load above the level", []int64{3, 3, 2, 2}, []int64{0, 0, 90}, 5, 5},
		{"one very long report", []int64{500, 3, 3, 2, 2}, repeat(0, 3), 5, 5},
		{"count", []int64{30, 29, 28, 27, 26}, repeat(0, 2), 59, 59},
		{"count beside a doctor who needs little", repeat(10, 5), []int64{0, 0, 14}, 20, 20},
		{"divisor", []int64{12, 6, 6, 6}, repeat(0, 2), 12, 12},
		{"longest reports", append(repeat(100, 7), 1, 2), repeat(0, 2), 351, 303},
		{"near divisor", slices.Concat(repeat(30, 40), repeat(15, 41), []int64{17}), repeat(0, 3), 610, 602},
	} {
		in := ordered(c.pages, c.loads)
		tight := portfolio{assignment: newAssignment(in), upperBound: UpperBound(c.pages, c.loads), meter: ample(t)}
		cheap := tight.upperBound
		if tight.tighten(); cheap != c.cheap || tight.upperBound != c.tight {
			t.Errorf("%s: upper bounds %d and %d, want %d and %d", c.name, cheap, tight.upperBound, c.cheap, c.tight)
		}
	}
}

// reaches reports whether the owned reports alone lift everyone to target.
func reaches(in instance, owner []int, target int64) bool {
	totals := slices.Clone(in.loads)
	for report, d := range owner {
		if d != nobody {
			totals[d] += in.pages[report]
		}
	}
	return slices.Min(totals) >= target
}

func TestSearchReachesTheBestAndRefutesMore(t *testing.T) {
	for c := range smallCases(20_000) {
		s := newSearch(c.instance, ample(t))
		if s.reach(c.best+1) != refuted || s.reach(c.best) != reached || !reaches(c.instance, s.owner, c.best) {
			t.Fatalf("%v: the search disagrees", c)
		}
	}
}

func TestSearchRemembersOnlyTrueFailures(t *testing.T) {
	remembered := 0
	for seed := range 300 * *rounds {
		rng := seeded(seed)
		longest := []int64{12, 30, 99, 999}[rng.IntN(4)]
		pages := draw(rng, 12+rng.IntN(3), 1+rng.Int64N(longest/2), longest)
		in, meter := ordered(pages, draw(rng, 3+rng.IntN(4), 0, rng.Int64N(3)*longest/4)), ample(t)
		best := Solve(in.pages, in.loads, meter, rng).UpperBound
		if !canReach(in, best) || canReach(in, best+1) {
			t.Fatalf("%+v: %d is not the best", in, best)
		}
		// Searches that are cut short, or aim too high, must leave nothing false behind.
		s := newSearch(in, meter)
		for range 20 {
			target := best - 1 + rng.Int64N(4)
			meter.Within(rng.Int64N(4_000), func() {
				if v := s.reach(target); v == refuted && target <= best || v == reached && target > best {
					t.Fatalf("%+v: verdict %d on %d, best is %d", in, v, target, best)
				}
			})
		}
		if s.reach(best+1) != refuted || s.reach(best) != reached {
			t.Fatalf("%+v: the search disagrees with %d", in, best)
		}
		remembered += len(s.failures)
	}
	if remembered == 0 {
		t.Error("nothing was remembered")
	}
}

func TestPatternProgrammeIsSoundAndNearlyAlwaysDecides(t *testing.T) {
	cases, undecided := 0, 0
	for c := range smallCases(10_000) {
		above, _ := relax(c.instance, c.best+1, ample(t), c.rng)
		at, owner := reached, []int(nil)
		if c.best > c.loads[0] {
			at, owner = relax(c.instance, c.best, ample(t), c.rng)
		}
		if above == reached || at == refuted || at == reached && !reaches(c.instance, owner, c.best) {
			t.Fatalf("%v: verdicts %d and, above it, %d", c, at, above)
		}
		if cases++; above == unknown || at == unknown {
			undecided++
		}
	}
	if undecided > cases/50 {
		t.Errorf("%d of %d cases undecided", undecided, cases)
	}
}

func TestSearchAndPatternProgrammeAgreeBeyondBruteForce(t *testing.T) {
	for seed := range 80 * *rounds {
		rng := seeded(seed)
		in := ordered(draw(rng, 20+rng.IntN(12), 1+rng.Int64N(50), 100), draw(rng, 8+rng.IntN(4), 0, int64(seed%2*5)))
		upperBound := in.upperBound(in.loads[0])
		for target := upperBound - 3; target <= upperBound; target++ {
			searched := newSearch(in, effort.NewMeter(t.Context(), 1_000_000)).reach(target)
			if relaxed, _ := relax(in, target, ample(t), rng); searched != unknown && relaxed != unknown && searched != relaxed {
				t.Fatalf("%+v at %d: the search says %d, the programme %d", in, target, searched, relaxed)
			}
		}
	}
}

func TestNoPricesCanRefuteTheBest(t *testing.T) {
	for c := range smallCases(5_000) {
		if c.best == c.loads[0] {
			continue
		}
		r := newRelaxation(c.instance, c.best, ample(t))
		r.reset(r.stock)
		for row := range r.prices {
			r.prices[row] = []float64{c.rng.Float64(), c.rng.Float64() / 4, -1, 7, math.NaN(), math.Inf(1)}[c.rng.IntN(2+c.rng.IntN(5))]
		}
		if r.generate() {
			t.Fatalf("%v: refuted by prices %v", c, r.prices)
		}
	}
}

func TestKnapsackFindsTheCheapestCover(t *testing.T) {
	var k knapsack
	for c := range smallCases(4_000) {
		sizes, stock := tally(c.pages, nil)
		prices, need := draw(c.rng, len(sizes), 0, 50), 1+c.rng.Int64N(1+prefixSums(c.pages)[len(c.pages)])
		const limit = 150
		want := int64(limit)
		for set := range 1 << len(c.pages) {
			var pages, price int64
			for i, p := range c.pages {
				if set>>i&1 != 0 {
					pages, price = pages+p, price+prices[slices.Index(sizes, p)]
				}
			}
			if pages >= need {
				want = min(want, price)
			}
		}
		k.offer(sizes, stock, prices, need)
		got, set, ok := k.cheapest(need, limit, ample(t))
		var pages, price int64
		for _, row := range set {
			pages, price = pages+sizes[row], price+prices[row]
		}
		if !ok || got != want || want < limit && (pages < need || price != want) {
			t.Fatalf("%v at prices %v, need %d: got %v for %d, want a price of %d", c, prices, need, set, got, want)
		}
	}
}
