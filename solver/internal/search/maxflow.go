package search

import (
	"math/bits"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/evenhand/evenhand/solver/internal/effort"
)

// A demand is work that flows, in any shares, to the doctors of a pool.
type demand struct {
	pool   *bitset.BitSet
	amount int64
	// each, unless zero, is the most that one doctor takes of it, which keeps
	// the reviewers of a report apart. The pinned take none.
	each   int64
	pinned []int
}

// A maxFlow is a maximum flow from demands to doctors, built one demand at a
// time along shortest augmenting paths. The pools stand for its arcs, so it
// takes memory only for those that carry flow.
type maxFlow struct {
	meter   *effort.Meter
	demands []demand
	room    []int64
	open    *bitset.BitSet // doctors with room
	// live doctors have not yet been shown to be full with no way to pass work on.
	live *bitset.BitSet

	arcs []arc
	into [][]int // arcs, by doctor
	from [][]int // arcs, by demand; kept only where each is set

	// The state of the latest search.
	unseen  []uint64
	seenAt  []int // by demand
	round   int
	via     []hop // by doctor
	queue   []int
	touched []int // demands
}

type arc struct {
	demand, doctor int
	flow           int64
}

// A hop is how a search came to a doctor: by a demand, which in turn is drawn
// back along an arc unless it is where the search began.
type hop struct{ demand, arc int }

const noArc = -1

// newMaxFlow returns an empty flow to the live doctors. It keeps room.
func newMaxFlow(demands []demand, room []int64, live *bitset.BitSet, meter *effort.Meter) *maxFlow {
	n := &maxFlow{
		meter: meter, demands: demands, room: room, open: live.Clone(), live: live.Clone(),
		into: make([][]int, len(room)), from: make([][]int, len(demands)),
		unseen: make([]uint64, len(live.Words())), seenAt: make([]int, len(demands)), via: make([]hop, len(room)),
	}
	for d := range live.EachSet() {
		n.open.SetTo(d, room[d] > 0)
	}
	meter.Spend(int64(8 * (len(room) + len(demands))))
	return n
}

// send routes so much of demand k and reports whether all of it found room. If
// not, and the meter is not dry, the doctors that it could reach are no longer
// live, and n.touched lists the demands that fill them.
func (n *maxFlow) send(k int, amount int64) bool {
	for amount > 0 {
		end, found := n.findRoom(k)
		if !found {
			return false
		}
		amount -= n.augment(end, amount)
	}
	return true
}

// findRoom searches breadth first from demand k for a doctor with room.
func (n *maxFlow) findRoom(k int) (doctor int, found bool) {
	n.round++
	copy(n.unseen, n.live.Words())
	n.queue, n.touched = n.queue[:0], n.touched[:0]
	if d, found := n.expand(hop{k, noArc}); found {
		return d, n.meter.Spend(20)
	}
	for head := 0; head < len(n.queue); head++ {
		d := n.queue[head]
		n.into[d] = slices.DeleteFunc(n.into[d], func(a int) bool { return n.arcs[a].flow == 0 })
		if !n.meter.Spend(int64(5 + 3*len(n.into[d]))) {
			return 0, false
		}
		for _, a := range n.into[d] {
			if next := n.arcs[a].demand; n.seenAt[next] != n.round {
				if d, found := n.expand(hop{next, a}); found {
					return d, true
				}
			}
		}
	}
	for _, d := range n.queue {
		n.live.Clear(uint(d))
	}
	return 0, false
}

// expand returns a doctor with room who can take more of a demand, or else
// queues all who can.
func (n *maxFlow) expand(h hop) (doctor int, found bool) {
	n.seenAt[h.demand], n.touched = n.round, append(n.touched, h.demand)
	pool, open := n.demands[h.demand].pool.Words(), n.open.Words()
	n.meter.Spend(int64(10 + len(pool)))
	for w := range pool {
		for word := pool[w] & open[w]; word != 0; word &= word - 1 {
			if d := w*64 + bits.TrailingZeros64(word); n.slack(h.demand, d) > 0 {
				n.via[d] = h
				return d, true
			}
		}
	}
	queued := len(n.queue)
	for w := range pool {
		for word := pool[w] & n.unseen[w]; word != 0; word &= word - 1 {
			if d := w*64 + bits.TrailingZeros64(word); n.slack(h.demand, d) > 0 {
				n.unseen[w] &^= word & -word
				n.via[d], n.queue = h, append(n.queue, d)
			}
		}
	}
	n.meter.Spend(int64(2 * (len(n.queue) - queued)))
	return 0, false
}

// slack returns how much more of demand k doctor d may take.
func (n *maxFlow) slack(k, d int) int64 {
	dm := &n.demands[k]
	if dm.each == 0 {
		return dm.amount
	}
	if slices.Contains(dm.pinned, d) {
		return 0
	}
	n.meter.Spend(int64(2 + len(n.from[k])))
	slack := dm.each
	for _, a := range n.from[k] {
		if n.arcs[a].doctor == d {
			slack -= n.arcs[a].flow
		}
	}
	return slack
}

// augment sends at most amount along the path just found, and returns how much.
func (n *maxFlow) augment(end int, amount int64) int64 {
	amount = min(amount, n.room[end])
	for d := end; ; d = n.arcs[n.via[d].arc].doctor {
		amount = min(amount, n.slack(n.via[d].demand, d))
		if n.via[d].arc == noArc {
			break
		}
		amount = min(amount, n.arcs[n.via[d].arc].flow)
	}
	n.room[end] -= amount
	n.open.SetTo(uint(end), n.room[end] > 0)
	for d := end; ; d = n.arcs[n.via[d].arc].doctor {
		h := n.via[d]
		n.meter.Spend(40)
		n.into[d] = append(n.into[d], len(n.arcs))
		if n.demands[h.demand].each != 0 {
			n.from[h.demand] = append(n.from[h.demand], len(n.arcs))
		}
		n.arcs = append(n.arcs, arc{h.demand, d, amount})
		if h.arc == noArc {
			return amount
		}
		n.arcs[h.arc].flow -= amount
	}
}

// demands turns jobs into demands, given how much each seat weighs. Jobs
// of one seat share a demand with the rest of their pool. It also returns which
// demand each job went into.
func (in *instance) demands(jobs []int, size func(i int) int64) (demands []demand, demandOf []int) {
	ofPool := slices.Repeat([]int{-1}, len(in.Pools))
	for _, i := range jobs {
		p := &in.Jobs[i]
		k := len(demands)
		switch {
		case p.Seats > 1:
			demands = append(demands, demand{pool: in.Pools[p.Pool], each: size(i)})
		case ofPool[p.Pool] < 0:
			demands, ofPool[p.Pool] = append(demands, demand{pool: in.Pools[p.Pool]}), k
		default:
			k = ofPool[p.Pool]
		}
		demands[k].amount += size(i) * int64(p.Seats)
		demandOf = append(demandOf, k)
	}
	return demands, demandOf
}

// everyone returns the set of all doctors.
func (in *instance) everyone() *bitset.BitSet { return bitset.New(uint(len(in.Doctors))).SetAll() }
