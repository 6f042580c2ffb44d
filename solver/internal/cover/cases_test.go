package cover

import (
	"flag"
	"fmt"
	"iter"
	"math/rand/v2"
	"slices"
	"sort"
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
		if n > 0 && rng.IntN(2) == 0 {
			pages[0]++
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

// A solved is a small instance and its best lowest total.
type solved struct {
	instance
	best int64
	rng  *rand.Rand
}

func (c solved) String() string {
	return fmt.Sprintf("pages %v, loads %v, best %d", c.pages, c.loads, c.best)
}

// smallCases yields so many seeded cases, times -rounds.
func smallCases(count int) iter.Seq[solved] {
	return func(yield func(solved) bool) {
		for seed := range count * *rounds {
			rng := seeded(seed)
			pages, loads := smallCase(rng)
			if !yield(solved{ordered(pages, loads), bruteForce(pages, loads), rng}) {
				return
			}
		}
	}
}

func ordered(pages, loads []int64) instance {
	return newInstance(pick(pages, longestFirst(pages)), slices.Sorted(slices.Values(loads)))
}

func ample(t testing.TB) *effort.Meter { return effort.NewMeter(t.Context(), defaultEffort) }

func assignedByLPT(t testing.TB, in instance) *assignment {
	s := newAssignment(in)
	s.assignLPT(ample(t))
	return s
}

// improvable returns a report that some move or swap would place better, or −1.
// It tries every report that is near enough in size to be swapped with gain.
func improvable(pages, totals []int64, doctorOf []int) int {
	order, lowest := longestFirst(pages), slices.Min(totals)
	for k, long := range order {
		total := totals[doctorOf[long]]
		if total-lowest > pages[long] {
			return long
		}
		shorter := k + sort.Search(len(order)-k, func(i int) bool { return pages[order[k+i]] < pages[long] })
		for _, short := range order[shorter:] {
			moved := pages[long] - pages[short]
			if moved >= total-lowest {
				break
			}
			if moved < total-totals[doctorOf[short]] {
				return long
			}
		}
	}
	return -1
}

// canReach decides a target for more reports than [bruteForce] can take. For
// each set of reports it keeps how far they get when doctors are filled in turn.
func canReach(in instance, target int64) bool {
	needs := in.needs(nil, target)
	type progress struct{ doctors, pages int64 }
	best := make([]progress, 1<<len(in.pages))
	for set, from := range best {
		if int(from.doctors) == len(needs) {
			return true
		}
		for report, pages := range in.pages {
			if set>>report&1 != 0 {
				continue
			}
			next, known := progress{from.doctors, from.pages + pages}, &best[set|1<<report]
			if next.pages >= needs[from.doctors] {
				next = progress{doctors: from.doctors + 1}
			}
			if next.doctors > known.doctors || next.doctors == known.doctors && next.pages > known.pages {
				*known = next
			}
		}
	}
	return false
}
