package worker

import (
	"context"
	"errors"
	"math"
	"runtime/debug"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/evenhand/evenhand/messages"
)

// patience is how long a batch waits for a slot before it is handed back, for
// a replica with a free one to take.
const patience = 250 * time.Millisecond

// Why a batch is handed back before it is solved.
var (
	errBusy    = errors.New("every slot is taken")
	errCrowded = errors.New("too many batches are waiting for memory or for one ledger")
)

// A bulk is the memory that a job may need, in thousandths of what the worst
// batch within the limits needs, which is under worstMemory.
type bulk int64

const (
	worstMemory      = 1 << 30
	worstBulk   bulk = 1000
	// slightBulk is too little to count: the number of slots bounds it.
	slightBulk bulk = 30
)

func parsingBulk(data []byte) bulk {
	return min(bulk(len(data))*worstBulk/(8<<20), worstBulk)
}

// solvingBulk grows with the pairs of a report and a doctor, which rules are made of.
func solvingBulk(data []byte, batch *messages.Batch) bulk {
	pairs := bulk(len(batch.Reports)) * bulk(len(batch.Doctors))
	return max(parsingBulk(data), min(pairs*worstBulk/(100_000*5_000), worstBulk))
}

// slots share out the processors and the memory. Both go in order of asking.
type slots struct {
	count      int64
	processors *semaphore.Weighted
	memory     *semaphore.Weighted
}

// newSlots allows for one worst batch at a time, or as many as GOMEMLIMIT has room for.
func newSlots(count int) *slots {
	worst := int64(1)
	if limit := debug.SetMemoryLimit(-1); limit < math.MaxInt64 {
		worst = max(1, limit/worstMemory)
	}
	return &slots{
		count:      int64(count),
		processors: semaphore.NewWeighted(int64(count)),
		memory:     semaphore.NewWeighted(worst * int64(worstBulk)),
	}
}

// takeMemory waits until a job of that bulk fits beside the running ones.
func (w *replica) takeMemory(d *delivery, need bulk) (release func(), err error) {
	if need <= slightBulk {
		return func() {}, nil
	}
	if !w.slots.memory.TryAcquire(int64(need)) {
		// Waiting in a full hand would keep small batches from the free slots.
		if w.hand.crowded() {
			return nil, errCrowded
		}
		w.hand.setEager(d, false)
		if err := w.slots.memory.Acquire(w.starting, int64(need)); err != nil {
			return nil, err
		}
	}
	return func() { w.slots.memory.Release(int64(need)) }, nil
}

// takeSlot waits for a slot. A batch on which a worker has died gets them all,
// so that if this one dies too, no other batch shares the blame.
func (w *replica) takeSlot(d *delivery) (release func(), err error) {
	if err := w.starting.Err(); err != nil {
		return nil, err
	}
	w.hand.setEager(d, true)
	n := int64(1)
	switch {
	case d.crashes > 0:
		n = w.slots.count
		err = w.slots.processors.Acquire(w.starting, n)
	case !w.slots.processors.TryAcquire(n):
		ctx, cancel := context.WithTimeout(w.starting, patience)
		defer cancel()
		if w.slots.processors.Acquire(ctx, n) != nil {
			err = errBusy
		}
	}
	if err != nil {
		return nil, err
	}
	return func() { w.slots.processors.Release(n) }, nil
}
