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
	for d != nil {
		c.handle(d)
		select {
		case d = <-c.idle:
		case <-time.After(time.Second):
			return
		}
	}
}

// dismiss returns when every delivery that was started has ended.
func (c *crew) dismiss() {
	c.mu.Lock()
	c.dismissed = true
	close(c.idle)
	c.mu.Unlock()
	c.members.Wait()
}
