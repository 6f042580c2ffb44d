package queue

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/evenhand/evenhand/messages"
)

const (
	// smallBytes is what any request may hold. The limit on connections bounds their sum.
	smallBytes = 32 << 10
	// largeBytes is what all larger bodies and answers hold together. Parsed and
	// encoded again, they take about eight times as much.
	largeBytes = 3 * messages.MaxMessageBytes
	// computations is how many previews, sheets and downloads are worked on at a time.
	computations = 2
	// turnLimit is how long a request waits for memory or a processor.
	turnLimit = 20 * time.Second
)

// Why a request is not served.
var (
	ErrBusy       = errors.New("too many large requests are under way")
	ErrIncomplete = errors.New("the body of the request was cut short, or came too slowly")
)

func acquire(ctx context.Context, s *semaphore.Weighted, n int64) error {
	ctx, cancel := context.WithTimeout(ctx, turnLimit)
	defer cancel()
	if s.Acquire(ctx, n) != nil {
		return ErrBusy
	}
	return nil
}

// Compute waits for a turn to do much work, or returns [ErrBusy].
func (q *Queue) Compute(ctx context.Context) (done func(), err error) {
	if err := acquire(ctx, q.processor, 1); err != nil {
		return nil, err
	}
	return func() { q.processor.Release(1) }, nil
}

// A Lease is one request's part of the memory for large bodies and answers.
type Lease struct {
	memory *semaphore.Weighted
	bytes  int64
}

// Lease returns an empty lease, which the caller must release.
func (q *Queue) Lease() *Lease { return &Lease{memory: q.memory} }

// Release gives the memory back.
func (l *Lease) Release() {
	l.memory.Release(l.bytes)
	l.bytes = 0
}

// Resize makes room for n bytes in all, or returns [ErrBusy]. A lease that holds
// some already grows only as far as it can at once: two that waited for each
// other's memory would wait in vain.
func (l *Lease) Resize(ctx context.Context, n int64) error {
	if n = min(n, messages.MaxMessageBytes); n <= smallBytes {
		n = 0
	}
	switch {
	case n <= l.bytes:
		l.memory.Release(l.bytes - n)
	case l.bytes == 0:
		if err := acquire(ctx, l.memory, n); err != nil {
			return err
		}
	case !l.memory.TryAcquire(n - l.bytes):
		return ErrBusy
	}
	l.bytes = n
	return nil
}

// ReadBody returns a request's body. A large one is read only once the lease
// holds room for the largest, which the caller may then reduce. A body past the
// limit gets an [*http.MaxBytesError], before it is read if its length is declared.
func (l *Lease) ReadBody(w http.ResponseWriter, r *http.Request, limit int64) ([]byte, error) {
	if r.ContentLength > limit {
		return nil, &http.MaxBytesError{Limit: limit}
	}
	body := http.MaxBytesReader(w, r.Body, limit)
	data := bytes.NewBuffer(make([]byte, 0, min(max(r.ContentLength, 0), smallBytes)+bytes.MinRead))
	_, err := data.ReadFrom(io.LimitReader(body, smallBytes+1))
	if err == nil && data.Len() > smallBytes {
		if err := l.Resize(r.Context(), messages.MaxMessageBytes); err != nil {
			return nil, err
		}
		data.Grow(max(int(r.ContentLength)-data.Len(), 0) + bytes.MinRead)
		_, err = data.ReadFrom(body)
	}
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); err != nil && !tooLarge {
		err = ErrIncomplete
	}
	return data.Bytes(), err
}
