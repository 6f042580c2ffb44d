package worker

import (
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/evenhand/evenhand/worker/internal/streams"
)

const (
	// maxWaiting bounds the batches that a replica holds beside those it solves.
	// Most wait for the broker to confirm their answer; with few of those in
	// flight, the round trips would set the pace.
	maxWaiting = 256
	// maxHeldBytes stops the pulling, so one pull can overshoot it.
	maxHeldBytes = 16 << 20
	// lookahead is how much work a replica fetches for each slot before it is
	// free, up to maxAhead batches in all: many light ones, and no heavy one.
	lookahead = 50 * time.Millisecond
	maxAhead  = maxWaiting / 2
)

// A hand is the batches that a replica has been given and has neither
// acknowledged nor handed back. It says how many more the replica can start soon.
type hand struct {
	slots int
	// eased is signalled when there may be more room than before.
	eased chan struct{}

	mu    sync.Mutex
	held  map[streams.Sending]*delivery
	lines lines
	bytes int
	// eager counts the batches that hold a slot or are about to want one.
	eager int
	// cost is a moving average of the time that a batch spends in a slot.
	cost time.Duration
}

func newHand(slots int) *hand {
	return &hand{
		slots: slots,
		eased: make(chan struct{}, 1),
		held:  map[streams.Sending]*delivery{},
		lines: lines{},
		cost:  2 * lookahead, // heavy, until shown otherwise
	}
}

// room returns how many batches to ask for now.
func (h *hand) room() int {
	h.mu.Lock()
	defer h.mu.Unlock()
	ahead := int(min(time.Duration(h.slots)*(lookahead/max(h.cost, 1)), maxAhead))
	n := min(h.slots+ahead-h.eager, h.slots+maxWaiting-len(h.held))
	// While every slot has work, a few large pulls are cheaper than many small.
	if h.bytes >= maxHeldBytes || n <= 0 || h.eager >= h.slots && n < ahead/2 {
		return 0
	}
	return n
}

// add takes d in. If the same sending is in hand already, because its lease ran
// out in an outage, that one takes over the new lease and add returns false.
func (h *hand) add(d *delivery) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	if first := h.held[d.sending]; first != nil {
		first.lease = d.lease
		return false
	}
	h.held[d.sending] = d
	h.lines.join(d)
	h.bytes += len(d.data)
	h.eager++
	d.eager = true
	return true
}

// remove lets go of d, and returns its latest lease.
func (h *hand) remove(d *delivery) *nats.Msg {
	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.held, d.sending)
	h.lines.leave(d)
	h.bytes -= len(d.data)
	h.cost += (min(d.spent, patience) - h.cost) / 16
	h.mark(d, false)
	return d.lease
}

// setEager records whether d wants a slot, or waits for something else.
func (h *hand) setEager(d *delivery, eager bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.mark(d, eager)
}

func (h *hand) mark(d *delivery, eager bool) {
	if d.eager {
		h.eager--
	}
	if d.eager = eager; eager {
		h.eager++
		return
	}
	signal(h.eased)
}

// leaveLine lets the team's later batches pass d, which needs no ledger.
func (h *hand) leaveLine(d *delivery) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.lines.leave(d)
}

// standing returns how many batches are ahead of d in its line, and the line's progress.
func (h *hand) standing(d *delivery) (place int, progress uint64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	l := h.lines[d.team]
	return slices.Index(l.waiting, d), l.progress
}

// sawRevision tells the line that d is at the front of how far its team has come.
func (h *hand) sawRevision(d *delivery, revision uint64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.lines[d.team].saw(revision)
}

// overreached records that more was fetched than could be started.
func (h *hand) overreached() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.cost = patience
}

// crowded reports whether the bytes in hand have stopped the pulling.
func (h *hand) crowded() bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.bytes >= maxHeldBytes
}

// leases returns the lease of every batch in hand.
func (h *hand) leases() []*nats.Msg {
	h.mu.Lock()
	defer h.mu.Unlock()
	leases := make([]*nats.Msg, 0, len(h.held))
	for _, d := range h.held {
		leases = append(leases, d.lease)
	}
	return leases
}

// signal leaves a token in a channel with room for one, unless one is there.
func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
