package branchprice

import "slices"

// A status says whether a job is placed.
type status uint8

const (
	undecided status = iota
	placed
	dropped
)

// A node is a part of the search: the placements that keep to its restrictions.
type node struct {
	// By item: the doctors who may take it, and those of them who must.
	may, must []doctorSet
	status    []status // by job
	low, high []int    // by doctor, the units taken

	// bound is a cost that none of its placements is below, and prices prove it.
	bound  int64
	prices []int64
	basis  []*column // to start the simplex method from
	// gain is the pseudocost of the choice that made the node. The root has none.
	gain *float64
}

// root returns the node of all placements in which no total is below lowest.
func (m *model) root(lowest int64) *node {
	n := &node{
		may: make([]doctorSet, len(m.items)), must: make([]doctorSet, len(m.items)), status: make([]status, len(m.Jobs)),
		low: make([]int, len(m.Doctors)), high: make([]int, len(m.Doctors)), prices: make([]int64, m.rows()),
	}
	for i, it := range m.items {
		n.may[i] = it.pool
		for rest := it.pool; rest != 0; rest &= rest - 1 {
			n.high[rest.first()] += it.units
		}
	}
	for d, doctor := range m.Doctors {
		n.low[d] = int(min((max(lowest-doctor.Load, 0)+m.unit-1)/m.unit, maxUnits+1))
		n.high[d] = int(min(int64(n.high[d]), doctor.MaxPages/m.unit))
	}
	for j := range m.Jobs {
		counts := m.counted(&m.Jobs[j])
		if len(counts) == 0 {
			n.status[j] = dropped
		}
		for _, c := range counts {
			if c.Reports > m.spare[c.Rank] {
				n.status[j] = placed
			}
		}
	}
	return n
}

// children returns two copies of n, to be the sides of a choice.
func (n *node) children(p *pseudocost) (first, second *node) { return n.child(&p[0]), n.child(&p[1]) }

func (n *node) child(gain *float64) *node {
	c := *n
	c.gain = gain
	c.may, c.must, c.status = slices.Clone(n.may), slices.Clone(n.must), slices.Clone(n.status)
	c.low, c.high, c.prices = slices.Clone(n.low), slices.Clone(n.high), slices.Clone(n.prices)
	return &c
}

// open returns the doctors for whom item i is not yet decided.
func (n *node) open(i int) doctorSet { return n.may[i] &^ n.must[i] }

// propagate draws what follows from each job having all its seats filled or none.
// It returns false if the node holds no placement.
func (m *model) propagate(n *node) bool {
	for j, items := range m.ofJob {
		isPlaced, isDropped := n.status[j] == placed, n.status[j] == dropped
		for _, i := range items {
			if n.must[i]&^n.may[i] != 0 || n.must[i].size() > m.items[i].seats {
				return false
			}
			isPlaced, isDropped = isPlaced || n.must[i] != 0, isDropped || n.may[i].size() < m.items[i].seats
		}
		if isPlaced && isDropped {
			return false
		}
		for _, i := range items {
			switch seats := m.items[i].seats; {
			case isDropped:
				n.status[j], n.may[i] = dropped, 0
			case !isPlaced:
			case n.must[i].size() == seats:
				n.status[j], n.may[i] = placed, n.must[i]
			case n.may[i].size() == seats:
				n.status[j], n.must[i] = placed, n.may[i]
			default:
				n.status[j] = placed
			}
		}
	}
	return true
}

// admits returns a test of whether a column keeps to the node's restrictions.
func (n *node) admits() func(*column) bool {
	musts := make([]int, len(n.low))
	for _, must := range n.must {
		for ; must != 0; must &= must - 1 {
			musts[must.first()]++
		}
	}
	return func(c *column) bool {
		if c.kind != assignment {
			return c.kind != leftOver || n.status[c.owner] != placed
		}
		d, missing := c.owner, musts[c.owner]
		for _, i := range c.items() {
			if !n.may[i].has(d) {
				return false
			}
			missing -= int(n.must[i] >> d & 1)
		}
		return missing == 0 && n.low[d] <= c.units && c.units <= n.high[d]
	}
}
