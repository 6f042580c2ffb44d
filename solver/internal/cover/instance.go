package cover

import (
	"cmp"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/evenhand/evenhand/solver/internal/group"
)

// An instance is a problem in the order that every method wants. Within the
// package, reports and doctors are known by their place in it.
type instance struct {
	pages []int64 // longest first
	loads []int64 // lightest first
	unit  int64   // divides all pages
}

func newInstance(pages, loads []int64) instance {
	var unit int64
	for i := 0; i < len(pages) && unit != 1; i++ {
		unit = group.GCD(unit, pages[i])
	}
	return instance{pages: pages, loads: loads, unit: max(unit, 1)}
}

// needs appends the pages that each doctor below target must get to reach it.
// They come largest first, so the need at index d is doctor d's.
func (in instance) needs(needs []int64, target int64) []int64 {
	for _, load := range in.loads {
		need := target - load
		if need <= 0 {
			break
		}
		if in.unit > 1 {
			need = ceilDiv(need, in.unit) * in.unit
		}
		needs = append(needs, need)
	}
	return needs
}

// longestFirst returns the indices of pages by falling value, equals in their
// given order. It is a radix sort: O(n) for each byte of the longest report.
func longestFirst(pages []int64) []int {
	n := len(pages)
	both := make([]int, 2*n)
	order, next := both[:n:n], both[n:]
	var longest int64
	for i, p := range pages {
		order[i] = i
		longest = max(longest, p)
	}
	for shift := 0; shift < bits.Len64(uint64(longest)); shift += 8 {
		var start [256]int32
		for _, p := range pages {
			start[uint8(p>>shift)]++
		}
		var before int32
		for digit := min(longest>>shift, 255); digit >= 0; digit-- {
			start[digit], before = before, before+start[digit]
		}
		for _, i := range order {
			digit := uint8(pages[i] >> shift)
			next[start[digit]] = i
			start[digit]++
		}
		order, next = next, order
	}
	return order
}

// lightestFirst returns the indices of loads by rising value, equals in random
// order. No later step sees the roster, so none can favour its first doctors.
func lightestFirst(loads []int64, rng *rand.Rand) []int {
	order := rng.Perm(len(loads))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(loads[a], loads[b]) })
	return order
}

// pick returns the values at the given indices.
func pick(values []int64, indices []int) []int64 {
	picked := make([]int64, len(indices))
	for k, i := range indices {
		picked[k] = values[i]
	}
	return picked
}

func ceilDiv(a, b int64) int64 { return (a + b - 1) / b }

// sortCost is the effort of sorting n values, or of passing them through a heap.
func sortCost(n int) int64 { return int64(3 * n * bits.Len(uint(n))) }

// part returns the instance of some reports and doctors, both in rising order.
func (in instance) part(reports, doctors []int) instance {
	return newInstance(pick(in.pages, reports), pick(in.loads, doctors))
}
