package cover

import (
	"math/rand/v2"
	"slices"

	"github.com/evenhand/evenhand/solver/internal/effort"
)

// searchNeighbourhoods lifts a lowest doctor by searching anew among that doctor
// and a few others picked by chance, again and again until the lowest total meets
// upperBound or the meter runs dry. It never lowers the lowest total.
func (s *assignment) searchNeighbourhoods(upperBound int64, meter *effort.Meter, rng *rand.Rand) {
	m := len(s.totals)
	if m <= 3 || !meter.Spend(int64(4*len(s.pages))) {
		return
	}
	held, everyone, each := s.held(), rng.Perm(m), max(meter.Left()/64, 2000)
	each = min(each, 1<<20)
	var doctors, reports []int
	for size := 3; meter.Spend(int64(100 + m)); {
		lowest := s.lowest()
		if lowest >= upperBound {
			return
		}
		doctors, reports = append(doctors[:0], slices.Index(s.totals, lowest)), reports[:0]
		for i := 0; len(doctors) < size; i++ {
			j := i + rng.IntN(m-i)
			if everyone[i], everyone[j] = everyone[j], everyone[i]; everyone[i] != doctors[0] {
				doctors = append(doctors, everyone[i])
			}
		}
		for _, d := range doctors {
			reports = append(reports, held[d]...)
		}
		slices.Sort(doctors)
		slices.Sort(reports)
		meter.Spend(sortCost(len(reports)))

		var v verdict
		search := newSearch(s.part(reports, doctors), meter)
		meter.Within(each, func() { v = search.reach(lowest + 1) })
		// The group grows while it is too small to help, and shrinks when it
		// is too large to search.
		switch v {
		case refuted:
			size = min(size+1, m-1)
		case unknown:
			size = max(size-1, 3)
		case reached:
			part := newAssignment(search.instance)
			part.adopt(search.owner, meter)
			for _, d := range doctors {
				held[d] = held[d][:0]
			}
			for i, report := range reports {
				d := doctors[part.owner[i]]
				s.give(report, d)
				held[d] = append(held[d], report)
			}
		}
	}
}
