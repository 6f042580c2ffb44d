package streams

import (
	"runtime"
	"sync"
)

// An outbox lets the messages of many goroutines share a system call. By itself
// nats.go flushes as soon as the goroutine that published blocks, and under load
// that costs a worker and its server a tenth of their time.
type outbox struct {
	mu   sync.Mutex
	open *round
}

// A round is the writes that its first caller makes, one after the other.
type round struct {
	writes []func()
	done   chan struct{}
}

// send returns once write has run. Before that, it lets the goroutines that are
// ready to run add theirs; on an idle worker there are none, and no delay.
func (o *outbox) send(write func()) {
	o.mu.Lock()
	first := o.open == nil
	if first {
		o.open = &round{done: make(chan struct{})}
	}
	r := o.open
	r.writes = append(r.writes, write)
	o.mu.Unlock()
	if !first {
		<-r.done
		return
	}

	runtime.Gosched()
	o.mu.Lock()
	o.open = nil
	o.mu.Unlock()
	for _, write := range r.writes {
		write()
	}
	close(r.done)
}
