package worker

import (
	"sync"
	"time"
)

// A crew gives each delivery a goroutine at once, and an idle one if it can: a
// new goroutine spends a tenth of a small batch's time on growing its stack.
type crew struct {
	handle  func(*delivery)
	idle    chan *delivery
	members sync.WaitGroup

	mu        sync.Mutex
	dismissed bool
}

func newCrew(handle func(*delivery)) *crew {
	return &crew{handle: handle, idle: make(chan *delivery)}
}

// start reports whether d is being handled, which it is until the dismissal.
func (c *crew) start(d *delivery) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.dismissed {
		return false
	}
	select {
	case c.idle <- d:
	default:
		c.members.Go(func() { c.serve(d) })
	}
	return true
}

// serve handles deliveries until none has come for a second.
func (c *crew) serve(d *delivery) {
	// The collector halves a stack that is three quarters unused, as this one is
	// while it waits for the broker, and the next batch would grow it again.
	var floor [4 << 10]byte
	defer occupy(floor[:])

	unwanted := time.NewTimer(time.Second)
	for d != nil {
		c.handle(d)
		unwanted.Reset(time.Second)
		select {
		case d = <-c.idle:
		case <-unwanted.C:
			return
		}
	}
}

// occupy keeps the compiler from dropping space on the caller's stack.
//
//go:noinline
func occupy([]byte) {}

// dismiss returns when every delivery that was started has ended.
func (c *crew) dismiss() {
	c.mu.Lock()
	c.dismissed = true
	close(c.idle)
	c.mu.Unlock()
	c.members.Wait()
}
