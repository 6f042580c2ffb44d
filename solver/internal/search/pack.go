package search

import "slices"

// dealAll places every parcel greedily, whatever its rank, and reports whether
// all found room. If not it leaves the board empty.
func (b *board) dealAll() bool {
	choice := b.choice()
	for _, i := range b.in.hardestFirst(0, len(b.in.Parcels)) {
		if !b.deal(i, choice) {
			b.undo(0)
			return false
		}
	}
	b.commit()
	return true
}

// pack places as many reports as it can, rank by rank, and never leaves the
// board worse. The ranks up to from keep what they have and the rest start
// again. It gives up on a rank after patience steps without a gain.
//
// With a dry meter it is a greedy pass: O(parcels × pool) at worst.
func (b *board) pack(q *quota, from int, patience int64) {
	before, placed := slices.Clone(b.holder), slices.Clone(b.placed)
	for i := b.in.firstOf[from+1]; i < len(b.in.Parcels); i++ {
		b.drop(i)
	}
	q.reset()
	chains, choice, need := newChainer(b), b.choice(), make([]int, len(b.placed))
	for rank := range need {
		most := q.most(rank)
		order := b.in.hardestFirst(b.in.firstOf[rank], b.in.firstOf[rank+1])
		if most < b.in.reports[rank] {
			slices.Sort(order)
		}
		for _, i := range order {
			if b.placed[rank] < most && !b.isPlaced(i) && !b.deal(i, choice) && b.meter.Left() > 0 {
				chains.insert(i)
			}
		}
		b.commit()
		b.squeeze(rank, most, need, patience)
		need[rank] = b.placed[rank]
		q.enter(rank, min(most, need[rank]))
	}
	b.meter.Spend(100 * int64(b.in.Seats))
	if slices.Compare(b.placed, placed) < 0 {
		b.restore(before)
	}
}

// squeeze forces waiting parcels of a rank in, one at a time, and repairs the
// caps, until most reports are placed or patience steps pass without a gain.
func (b *board) squeeze(rank, most int, need []int, patience int64) {
	const tries = 4
	for failures := 0; failures < tries && b.placed[rank] < most && b.meter.Left() > 0; {
		i, ok := b.anyWaiting(rank)
		if !ok {
			return
		}
		need[rank] = b.placed[rank] + 1
		b.force(i)
		if b.repair(patience/tries, need) {
			b.commit()
			failures = 0
		} else {
			b.undo(0)
			failures++
		}
	}
}

// topUp deals the waiting parcels that fit as the board stands, and reports
// whether there were any.
func (b *board) topUp() bool {
	b.commit()
	for i := range b.in.Parcels {
		if !b.isPlaced(i) && b.meter.Left() > 0 {
			b.deal(i, leastChoice)
		}
	}
	defer b.commit()
	return len(b.journal) > 0
}
