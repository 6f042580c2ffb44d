package client

import (
	"context"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
)

// A link ends the requests that are under way when the connection is lost.
// Their replies will never come, and nats.go would let each run out its time.
type link struct {
	mu sync.Mutex
	up context.Context // ends when the connection is next lost
}

func newLink(nc *nats.Conn) *link {
	l := &link{}
	changes := nc.StatusChanged(nats.RECONNECTING, nats.CLOSED)
	lose := l.renew()
	go func() {
		for <-changes != nats.CLOSED && !nc.IsClosed() {
			lost := lose
			lose = l.renew()
			lost()
		}
		lose()
	}()
	return l
}

func (l *link) renew() (lose context.CancelFunc) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.up, lose = context.WithCancel(context.Background())
	return lose
}

// attempt returns the context of one request. If it is cancelled while its
// parent is not, the connection was lost.
func (l *link) attempt(ctx context.Context, timeout time.Duration) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	l.mu.Lock()
	defer l.mu.Unlock()
	stop := context.AfterFunc(l.up, cancel)
	return ctx, func() { stop(); cancel() }
}
