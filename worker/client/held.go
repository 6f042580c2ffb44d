package client

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/evenhand/evenhand/messages"
)

// maxHeldBytes bounds the decisions that a watch keeps in memory between pulls.
const maxHeldBytes = 2 * messages.MaxMessageBytes

// A delivery is a decision as the broker handed it out.
type delivery struct {
	*nats.Msg
	*nats.MsgMetadata
	// dropped says that the data was too much to keep. It must be delivered again.
	dropped bool
}

// A held is the decisions that a watch has taken and not yet acknowledged. Only
// the watch's goroutine calls its methods.
type held struct {
	// mu guards changes to list against the renewal of leases.
	mu sync.Mutex
	// list is in the order of the stream.
	list []*delivery
	// newest was delivered last.
	newest *delivery
}

// add returns nil for a message that is no delivery.
func (h *held) add(msg *nats.Msg) *delivery {
	meta, err := msg.Metadata()
	if err != nil {
		return nil
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	d := &delivery{Msg: msg, MsgMetadata: meta}
	h.newest = d
	i, found := slices.BinarySearchFunc(h.list, d, func(a, b *delivery) int { return cmp.Compare(a.Sequence.Stream, b.Sequence.Stream) })
	if found {
		h.list[i] = d
	} else {
		h.list = slices.Insert(h.list, i, d)
	}
	size := len(h.list[0].Data)
	for _, later := range h.list[1:] {
		if size += len(later.Data); size > maxHeldBytes {
			later.Data, later.dropped = nil, true
		}
	}
	return d
}

// follows reports whether these are first deliveries, and all that the consumer
// has made since it had made the given number. For zero it is false.
func (h *held) follows(delivered uint64) bool {
	for i, d := range h.list {
		if d.NumDelivered > 1 || d.Sequence.Consumer != delivered+uint64(i)+1 {
			return false
		}
	}
	return delivered > 0
}

// first returns the next decision to handle, or nil.
func (h *held) first() *delivery {
	if len(h.list) == 0 || h.list[0].dropped {
		return nil
	}
	return h.list[0]
}

func (h *held) dropFirst() {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.list[0], h.list = nil, h.list[1:]
}

// handBack lets the broker deliver all of them again at once.
func (h *held) handBack() {
	for _, d := range h.list {
		_ = d.Nak()
	}
	h.list = nil
}

// keep renews the leases until release is called, which hands back what is left.
func (h *held) keep(lease time.Duration) (release func()) {
	done := make(chan struct{})
	var beating sync.WaitGroup
	beating.Go(func() {
		for beat := time.Tick(lease / 4); ; {
			select {
			case <-beat:
			case <-done:
				return
			}
			h.mu.Lock()
			for _, d := range h.list {
				_ = d.InProgress()
			}
			h.mu.Unlock()
		}
	})
	return func() { close(done); beating.Wait(); h.handBack() }
}
