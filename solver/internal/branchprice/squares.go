package branchprice

import (
	"math/big"
	"math/bits"
	"slices"

	"github.com/evenhand/evenhand/solver/internal/group"
)

// maxTotal keeps the square of a total within an int64.
const maxTotal = 1 << 31

// squares measures Σ total²/capacity in integers: a doctor's cost is factor times
// the rise in total²/capacity over the load, rounded down.
type squares struct {
	*model
	factor int64
	exact  bool // nothing is rounded, as every capacity divides the factor
}

// newSquares picks the largest factor at which the given totals cost at most
// maxCost, and takes from the root the units that would cost more alone.
func newSquares(m *model, root *node, totals []int64) (sq squares, ok bool) {
	rise, multiple := int64(1), int64(1)
	for d, doctor := range m.Doctors {
		if doctor.Load+int64(root.high[d])*m.unit >= maxTotal {
			return sq, false
		}
		rise += (totals[d]*totals[d]-doctor.Load*doctor.Load)/doctor.Capacity + 1
		if rise > maxCost {
			return sq, false
		}
		if multiple <= maxCost {
			multiple *= doctor.Capacity / group.GCD(multiple, doctor.Capacity)
		}
	}
	sq = squares{model: m, factor: maxCost / rise}
	if sq.exact = multiple <= sq.factor; sq.exact {
		sq.factor -= sq.factor % multiple
	}
	for d, doctor := range m.Doctors {
		most := new(big.Int).Sqrt(big.NewInt(rise*doctor.Capacity + doctor.Load*doctor.Load)).Int64()
		root.high[d] = min(root.high[d], int(min((most-doctor.Load)/m.unit, maxUnits)))
	}
	return sq, true
}

// of returns the cost to doctor d of ending with a total.
func (sq squares) of(d int, total int64) int64 {
	doctor := &sq.Doctors[d]
	hi, lo := bits.Mul64(uint64(total*total-doctor.Load*doctor.Load), uint64(sq.factor))
	cost, _ := bits.Div64(hi, lo, uint64(doctor.Capacity))
	return int64(cost)
}

func (sq squares) tables(root *node) [][]int64 {
	cost := make([][]int64, len(sq.Doctors))
	for d, doctor := range sq.Doctors {
		cost[d] = make([]int64, root.high[d]+1)
		for units := range cost[d] {
			cost[d][units] = sq.of(d, doctor.Load+int64(units)*sq.unit)
		}
	}
	return cost
}

// step returns a divisor of the difference between the costs of any two placements.
func (sq squares) step() (step int64) {
	if !sq.exact {
		return 1
	}
	// Where all is placed the units add up to the same, and only differences between
	// the costs of units count. Those of a square are settled by the first two.
	var base int64
	for _, cost := range sq.cost {
		for units := 1; units < min(len(cost), 3); units++ {
			more := cost[units] - cost[units-1]
			if base == 0 && slices.Max(sq.spare) == 0 {
				base = more
			}
			step = group.GCD(step, max(more-base, base-more))
		}
	}
	return max(step, 1)
}

// limit returns the most that a placement can cost if it beats the given totals.
func (sq squares) limit(totals []int64, step int64) (cost int64) {
	for d, total := range totals {
		cost += sq.of(d, total)
	}
	if sq.exact {
		return cost - step
	}
	return cost + int64(len(totals))
}

// value turns a cost back into Σ total²/capacity.
func (sq squares) value(cost int64) *big.Rat {
	loads := sq.Outcome(sq.Empty()).Totals
	value := big.NewRat(max(cost, 0), sq.factor)
	return value.Add(value, sq.Squares(loads))
}

// guessPrices prices each item at the least that its units would cost any of its
// doctors at the margin, if they had the given totals.
func (sq squares) guessPrices(root *node, totals []int64) {
	var margin [maxDoctors]int64
	for d, doctor := range sq.Doctors {
		cost := sq.cost[d]
		at := min(int(max(totals[d]-doctor.Load, 0)/sq.unit), len(cost)-1)
		from, to := max(at-1, 0), min(at+1, len(cost)-1)
		if margin[d] = maxCost; from < to {
			margin[d] = (cost[to] - cost[from]) / int64(to-from)
		}
	}
	for i, it := range sq.items {
		least := int64(maxCost / it.units)
		for rest := it.pool; rest != 0; rest &= rest - 1 {
			least = min(least, margin[rest.first()])
		}
		root.prices[i] = least * int64(it.units)
	}
	// A report of a rank is worth as much as the cheapest that can be left over.
	spare := slices.Clone(sq.spare)
	for i, it := range slices.Backward(sq.items) {
		if rank := sq.Jobs[it.job].ByRank[0].Rank; spare[rank] > 0 {
			spare[rank] -= it.reports
			root.prices[sq.rankRow(rank)] = -root.prices[i] * int64(it.seats) / int64(it.reports)
		}
	}
}
