// Package search is the algorithm "optimal" for one group under any rules.
//
// It works in the order of the aims. First it places as many reports as it
// can, rank by rank: greedily, then by ejection chains, then by forcing a job
// in and repairing the caps. Then it evens out the totals by moves, swaps and
// re-splits between pairs of doctors. Each half stops as soon as it meets a
// bound that comes from a flow through the pools, and on small groups ends with
// a branch and bound, which either improves the answer or proves it.
//
// All choices are made in integers and by the given random numbers, so a result
// is the same on every processor.
package search

import (
	"math/rand/v2"
	"slices"

	"github.com/evenhand/evenhand/solver/internal/cover"
	"github.com/evenhand/evenhand/solver/internal/effort"
	"github.com/evenhand/evenhand/solver/internal/group"
)

// Solve returns the best placement that it finds within the meter, and what it
// has proven. The placement keeps every rule however early the meter runs dry.
// Stages that may never succeed get a fixed part of the meter, so Solve can
// return unproven with steps to spare, and a larger meter makes it try harder.
func Solve(g *group.Group, meter *effort.Meter, rng *rand.Rand) (group.Placement, group.Bounds) {
	if c, ok := asCovering(g); ok {
		return c.solve(g, meter, rng)
	}
	r := newRun(g, meter, rng)
	meter.Within(meter.Left()/4*3, r.placeMost)
	if r.settled() == len(r.placed) {
		r.evenOut()
		return r.holder, r.bounds
	}
	// Evening out can free the room that placing gave up on, so it must leave steps to use it.
	meter.Within(meter.Left()/8*7, r.evenOut)
	for r.settled() < len(r.placed) && r.topUp() {
		meter.Within(meter.Left()/2, r.descend)
	}
	return r.holder, r.bounds
}

// boundSteps is the work that [Bounds] allows for each seat and doctor.
const boundSteps = 2_000

// Bounds returns what can be proven about g without search, in near-linear time.
func Bounds(g *group.Group, meter *effort.Meter) (bounds group.Bounds) {
	if c, ok := asCovering(g); ok {
		return c.bounds(g, cover.UpperBound(c.pages, c.loads))
	}
	meter.Within(boundSteps*int64(g.Seats+len(g.Doctors)), func() {
		r := newRun(g, meter, rand.New(rand.NewPCG(0, 0)))
		// A lower bound has to know what is placed, and under caps only a placement shows it.
		known := r.in.reports
		if g.Capped() {
			if meter.Left() > 0 {
				meter.Within(meter.Left()/2, r.placeQuickly)
			}
			known = r.placed[:r.settled()]
		}
		r.findLowerBound(known)
		bounds = r.bounds
	})
	return bounds
}

// A run is one solve: a builder, and what is proven so far.
type run struct {
	*builder
	scale      *group.Scale
	limits     []limit
	countBound *countBound // nil if everything was placed at once
	bounds     group.Bounds
}

func newRun(g *group.Group, meter *effort.Meter, rng *rand.Rand) *run {
	in := newInstance(g)
	limits, steps := in.limits(meter.Left() / 16)
	meter.Spend(steps + 200*int64(in.Seats))
	return &run{builder: newBuilder(in, meter, rng), scale: group.NewScale(g), limits: limits, bounds: group.Bounds{Placed: in.reports}}
}

// settled returns how many ranks are proven to have all the reports that they can.
func (r *run) settled() int { return r.bounds.Settled(group.Outcome{Placed: r.placed}) }

// quickPatience is the steps after which a first try at anything is given up.
const quickPatience = 100_000

// placeQuickly makes a first placement.
func (r *run) placeQuickly() {
	if r.placeAllGreedily() {
		return
	}
	r.meter.Within(r.meter.Left()/4, func() { r.countBound = newCountBound(r.in, r.limits, r.meter) })
	r.bounds.Placed = r.countBound.bound(nil)
	r.meter.Within(r.meter.Left()/2, func() { r.pack(r.countBound, 0, quickPatience) })
}

// placeMost takes turns at packing and at exact search, each time with more
// patience, until the numbers placed are proven or its part of the meter is gone.
func (r *run) placeMost() {
	r.placeQuickly()
	// Showing that a batch which seems to fit does fit is worth more than
	// gaining one report in a batch that cannot.
	part := int64(16)
	if slices.Equal(r.bounds.Placed, r.in.reports) {
		part = 2
	}
	r.meter.Within(r.meter.Left()/part, func() {
		for patience := int64(4 * quickPatience); r.settled() < len(r.placed) && r.meter.Left() > 0; patience = min(4*patience, r.meter.Left()) {
			r.meter.Within(patience, r.provePlaced)
			if rank := r.settled(); rank < len(r.placed) {
				r.pack(r.countBound, rank, patience)
			}
		}
	})
	r.meter.Within(r.treeSteps(), r.provePlaced)
}

// provePlaced settles one rank after another by exact search, as far as it can.
func (r *run) provePlaced() {
	for rank := r.settled(); rank < len(r.placed) && r.in.fitsTree(rank+1); rank = r.settled() {
		need := slices.Clone(r.placed[:rank+1])
		need[rank]++
		found, complete := newTree(r.builder, r.scale, anyPlacement, need).search()
		switch {
		case found != nil:
			r.restore(found)
			r.pack(r.countBound, rank, quickPatience)
		case complete:
			r.bounds.Placed = r.countBound.bound(r.placed[:rank+1])
			r.meter.Spend(packSteps * r.in.allReports)
		default:
			return
		}
	}
}

// smallTree is the number of jobs with a choice up to which exact search
// nearly always ends, and so may have all of the meter.
const smallTree = 24

// treeSteps returns what exact search may spend.
func (r *run) treeSteps() int64 {
	if len(r.in.Jobs) <= smallTree {
		return r.meter.Left()
	}
	return r.meter.Left() / 32
}

// findLowerBound bounds the evenness, given the proven numbers of the first ranks.
func (r *run) findLowerBound(known []int) lowerBound {
	f := newLowerBound(r.in, r.limits, known, r.countBound.leastPages(known), r.meter)
	if r.scale.ByGap {
		r.bounds.Gap = f.gap
	} else {
		r.bounds.Squares = r.in.Squares(f.totals)
	}
	return f
}

// evenOut makes the totals as even as it can without placing fewer reports.
func (r *run) evenOut() {
	var f lowerBound
	r.meter.Within(r.meter.Left()/4, func() { f = r.findLowerBound(r.placed[:r.settled()]) })
	r.meter.Within(r.meter.Left()/2, r.sampleSwaps)
	r.meter.Within(r.meter.Left()/2, r.descend)

	// The last descent only has to look at the little that has changed.
	r.meter.Within(r.meter.Left()/8*7, func() {
		quick := min(quickPatience+2_000*int64(r.in.Seats), r.meter.Left()/8)
		if s := newLocalSearch(r.builder, r.scale, f); !s.done() {
			s.meetTargets(f.totals, quick)
			r.meter.Within(r.meter.Left()/4, func() { s.closeGap(quick / 4) })
			r.meter.Within(r.meter.Left()/8, func() { s.iterate(quick / 4) })
		}
		if r.proveEven(f, min(16*quick, r.meter.Left()/4)) {
			return
		}
		s := newLocalSearch(r.builder, r.scale, f)
		r.meter.Within(r.meter.Left()/8, func() { s.iterate(r.meter.Left() / 8) })
		r.proveEven(f, r.treeSteps())
	})
	r.descend()
}

// proveEven reports whether the placement is, or within so many steps of exact
// search becomes, the fairest that there is, ties of the gap included.
func (r *run) proveEven(f lowerBound, steps int64) (proven bool) {
	totals := r.totals(nil)
	now := r.scale.Score(totals)
	if below, _ := r.scale.Below(f.totals, totals, now); !below && now.Gap <= r.bounds.Gap {
		return true
	}
	if r.settled() < len(r.placed) || !r.in.fitsTree(len(r.placed)) {
		return false
	}
	improve := func(g goal) bool {
		t := newTree(r.builder, r.scale, g, r.placed)
		t.leastGap = r.bounds.Gap
		found, complete := t.search()
		if found != nil {
			r.restore(found)
		}
		return complete
	}
	r.meter.Within(steps, func() {
		if now.Gap > r.bounds.Gap {
			if !improve(smallerGap) {
				return
			}
			r.bounds.Gap = r.in.Gap(r.totals(nil))
		}
		if proven = improve(smallerSquares); proven && !r.scale.ByGap {
			r.bounds.Squares = r.in.Squares(r.totals(nil))
		}
	})
	return proven
}
