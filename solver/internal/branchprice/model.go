package branchprice

import (
	"math/bits"
	"slices"

	"github.com/evenhand/evenhand/solver/internal/group"
)

// The limits of a model. They keep a search within a few tens of megabytes, and
// every sum of costs and prices within an int64.
const (
	maxDoctors = 64
	maxRows    = 400
	maxReports = 1 << 12
	maxUnits   = 1 << 24 // of all reports together
	maxCells   = 1 << 21 // of one doctor's table
	maxCost    = 1 << 40 // of a placement
	maxPrice   = 1 << 45
)

// A doctorSet has a bit for each doctor.
type doctorSet uint64

func (s doctorSet) first() int     { return bits.TrailingZeros64(uint64(s)) }
func (s doctorSet) size() int      { return bits.OnesCount64(uint64(s)) }
func (s doctorSet) has(d int) bool { return s>>d&1 != 0 }

// An item is some seats of a job that the same doctors may fill: one pinned seat,
// or all the others.
type item struct {
	job            int
	units, reports int
	first, seats   int // in a placement
	pool           doctorSet
}

// A model is a group as a set-partitioning programme. It has a row for each item,
// which must get its seats filled or be left over; then one for each doctor, who
// takes one set of items; then one for each rank, which limits what is left over.
type model struct {
	*group.Group
	unit  int64   // divides all pages
	items []item  // shortest first
	ofJob [][]int // the items of each job
	// spare is how many reports of each rank may be left over.
	spare []int
	// cost gives for each doctor the cost of taking so many units. More units
	// than it lists are ruled out. Nil costs nothing.
	cost [][]int64
}

// newModel returns the model of placing so many reports of the first ranks, or
// nil if it would be too large.
func newModel(g *group.Group, need []int) *model {
	if !Takes(g) {
		return nil
	}
	m := &model{Group: g, spare: make([]int, len(need)), ofJob: make([][]int, len(g.Jobs))}
	for rank, reports := range need {
		m.spare[rank] = -reports
	}
	var pages, reports int64
	for _, job := range g.Jobs {
		m.unit, pages, reports = group.GCD(m.unit, job.Pages), pages+job.Pages, reports+job.Reports
		for _, c := range m.counted(&job) {
			m.spare[c.Rank] += c.Reports
		}
	}
	for j, job := range g.Jobs {
		it := item{job: j, units: int(job.Pages / m.unit), reports: int(job.Reports), first: job.First, seats: 1}
		pool := doctorSet(g.Pools[job.Pool].Words()[0])
		for _, d := range job.Pinned {
			it.pool, pool = 1<<d, pool&^(1<<d)
			m.items = append(m.items, it)
			it.first++
		}
		if it.pool, it.seats = pool, job.Seats-len(job.Pinned); it.seats > 0 {
			m.items = append(m.items, it)
		}
	}
	if pages/m.unit > maxUnits || reports > maxReports || m.rows() > maxRows {
		return nil
	}
	slices.SortStableFunc(m.items, func(a, b item) int { return a.units - b.units })
	for i, it := range m.items {
		m.ofJob[it.job] = append(m.ofJob[it.job], i)
	}
	return m
}

// counted returns a job's reports in the ranks that have a row.
func (m *model) counted(job *group.Job) []group.Count {
	counts := job.ByRank
	for len(counts) > 0 && counts[len(counts)-1].Rank >= len(m.spare) {
		counts = counts[:len(counts)-1]
	}
	return counts
}

func (m *model) doctorRow(d int) int  { return len(m.items) + d }
func (m *model) rankRow(rank int) int { return len(m.items) + len(m.Doctors) + rank }
func (m *model) rows() int            { return m.rankRow(len(m.spare)) }

// rhs returns what each row adds up to.
func (m *model) rhs() []int64 {
	rhs := make([]int64, 0, m.rows())
	for _, it := range m.items {
		rhs = append(rhs, int64(it.seats))
	}
	for range m.Doctors {
		rhs = append(rhs, 1)
	}
	for _, reports := range m.spare {
		rhs = append(rhs, int64(reports))
	}
	return rhs
}

func (m *model) costOf(d, units int) int64 {
	if m.cost == nil {
		return 0
	}
	return m.cost[d][units]
}

// A kind says what a column stands for.
type kind uint8

const (
	assignment kind = iota // a doctor takes a set of items
	leftOver               // a job is left over
	shortfall              // a row gets too little
	surplus                // a row gets too much: the one column whose entry is −1
)

// A column lists the rows that it adds one to, each as often as it does. Those
// of an assignment are its items and then its doctor.
type column struct {
	rows  []int32
	kind  kind
	owner int // the doctor or the job
	units int
}

func (c *column) items() []int32 { return c.rows[:len(c.rows)-1] }

func (c *column) dot(values []float64) (sum float64) {
	for _, row := range c.rows {
		sum += values[row]
	}
	if c.kind == surplus {
		return -sum
	}
	return sum
}

// price returns the sum of the prices of a column's rows.
func (c *column) price(prices []int64) (sum int64) {
	for _, row := range c.rows {
		sum += prices[row]
	}
	return sum
}

// leftOverColumn returns the column that leaves job j over.
func (m *model) leftOverColumn(j int) *column {
	c := &column{kind: leftOver, owner: j}
	for _, i := range m.ofJob[j] {
		for range m.items[i].seats {
			c.rows = append(c.rows, int32(i))
		}
	}
	for _, count := range m.counted(&m.Jobs[j]) {
		for range count.Reports {
			c.rows = append(c.rows, int32(m.rankRow(count.Rank)))
		}
	}
	return c
}
