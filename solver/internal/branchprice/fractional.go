package branchprice

import "github.com/evenhand/evenhand/solver/internal/group"

// A fractional is the programme's solution, in which doctors take parts of items.
type fractional struct {
	share   [][maxDoctors]float64 // by item and doctor
	left    []float64             // by job, the part that is left over
	units   []float64             // by doctor, the mean of the sets taken
	longest []int                 // by doctor, the units of the longest set taken in part
}

func newFractional(m *model) fractional {
	return fractional{
		share: make([][maxDoctors]float64, len(m.items)), left: make([]float64, len(m.Jobs)),
		units: make([]float64, len(m.Doctors)), longest: make([]int, len(m.Doctors)),
	}
}

func partial(share float64) bool { return share > whole && share < 1-whole }

// read takes over the solution of the programme.
func (x *fractional) read(ms *master) {
	clear(x.share)
	clear(x.left)
	clear(x.units)
	clear(x.longest)
	for r, v := range ms.lp.basis {
		switch amount := ms.lp.amounts[r]; {
		case !(amount > 0 && amount < 2):
		case v.kind == leftOver:
			x.left[v.owner] += amount
		case v.kind == assignment:
			x.units[v.owner] += float64(amount * float64(v.units))
			if partial(amount) {
				x.longest[v.owner] = max(x.longest[v.owner], v.units)
			}
			for _, i := range v.items() {
				x.share[i][v.owner] += amount
			}
		}
	}
	ms.meter.Spend(int64(40 * ms.rows()))
}

// round gives each item to the doctors of the node who have the most of it. The
// result keeps to pools and pins, but may pass caps and leave too much over.
func (s *search) round(n *node) group.Placement {
	p := s.Empty()
	for i, it := range s.items {
		if status := n.status[it.job]; status == dropped || status == undecided && s.solution.left[it.job] > 0.5 {
			continue
		}
		share, free := &s.solution.share[i], n.may[i]
		for seat := range it.seats {
			best := free.first()
			for rest := free; rest != 0; rest &= rest - 1 {
				if share[rest.first()] > share[best] {
					best = rest.first()
				}
			}
			p[it.first+seat], free = best, free&^(1<<best)
		}
	}
	return p
}
