package dispatch

import (
	"context"
	"slices"
	"sync"
	"time"
)

// spareSlots are beyond the operator's number. Each goes only to a lane that has
// no slot, so however long one team's solves take, others can begin theirs.
const spareSlots = 4

// A lane is who asks for a slot: a team's plain batches, or its ordered ones.
type lane struct {
	team    string
	ordered bool
}

// slots share out the processors. A free one goes to the lane that holds the
// fewest, and among those to the first that asked.
type slots struct {
	count int

	mu      sync.Mutex
	used    int
	held    map[lane]int
	waiting []*slotRequest
}

type slotRequest struct {
	lane lane
	// alone asks for all slots, the spare ones too.
	alone   bool
	granted chan struct{}
}

func newSlots(count int) *slots { return &slots{count: count, held: map[lane]int{}} }

// take waits for a slot, or for all of them. A patience of zero never runs out.
func (s *slots) take(ctx context.Context, l lane, alone bool, patience time.Duration) (release func(), err error) {
	r := &slotRequest{lane: l, alone: alone, granted: make(chan struct{})}
	s.mu.Lock()
	s.waiting = append(s.waiting, r)
	s.grant()
	s.mu.Unlock()

	release = func() { s.end(r) }
	select {
	case <-r.granted:
		return release, nil
	default:
	}
	var late <-chan time.Time
	if patience > 0 {
		late = time.After(patience)
	}
	select {
	case <-r.granted:
		return release, nil
	case <-late:
		err = errBusy
	case <-ctx.Done():
		err = ctx.Err()
	}
	release()
	return nil, err
}

// end withdraws a request, or gives back what it was granted.
func (s *slots) end(r *slotRequest) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if i := slices.Index(s.waiting, r); i >= 0 {
		s.waiting = slices.Delete(s.waiting, i, i+1)
	} else {
		s.used -= s.size(r)
		if s.held[r.lane]--; s.held[r.lane] == 0 {
			delete(s.held, r.lane)
		}
	}
	s.grant()
}

// holds reports whether a lane has a slot.
func (s *slots) holds(l lane) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.held[l] > 0
}

func (s *slots) size(r *slotRequest) int {
	if r.alone {
		return s.count + spareSlots
	}
	return 1
}

// grant needs the lock.
func (s *slots) grant() {
	for len(s.waiting) > 0 {
		i := s.next()
		r := s.waiting[i]
		limit := s.count
		if r.alone || s.held[r.lane] == 0 {
			limit += spareSlots
		}
		if s.used+s.size(r) > limit {
			return
		}
		s.used += s.size(r)
		s.held[r.lane]++
		s.waiting = slices.Delete(s.waiting, i, i+1)
		close(r.granted)
	}
}

// next returns the index of the request to serve next. One for all slots goes
// first, or they would never be free at once.
func (s *slots) next() int {
	best, fewest := 0, s.held[s.waiting[0].lane]
	for i, r := range s.waiting {
		if r.alone {
			return i
		}
		if r.lane != s.waiting[best].lane && s.held[r.lane] < fewest {
			best, fewest = i, s.held[r.lane]
		}
	}
	return best
}
