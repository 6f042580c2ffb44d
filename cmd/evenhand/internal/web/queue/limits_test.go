package queue

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"golang.org/x/sync/semaphore"

	"github.com/evenhand/evenhand/messages"
)

func TestLargeBodiesWaitUnreadWhileSmallOnesPass(t *testing.T) {
	q := &Queue{memory: semaphore.NewWeighted(largeBytes)}
	// read returns how much of a body of unknown length was taken from the network.
	read := func(ctx context.Context, lease *Lease, size int) (int, error) {
		body := strings.NewReader(strings.Repeat(" ", size))
		_, err := lease.ReadBody(nil, httptest.NewRequestWithContext(ctx, http.MethodPost, "/", io.MultiReader(body)), messages.MaxMessageBytes)
		return size - body.Len(), err
	}
	var last *Lease
	for range largeBytes / messages.MaxMessageBytes {
		last = q.Lease()
		if _, err := read(t.Context(), last, 1<<20); err != nil {
			t.Fatal(err)
		}
	}
	impatient, cancel := context.WithCancel(t.Context())
	cancel()
	if n, err := read(impatient, q.Lease(), smallBytes); n != smallBytes || err != nil {
		t.Errorf("read %d bytes of a small body: %v", n, err)
	}
	if q.memory.TryAcquire(1) {
		t.Fatal("there is room for more")
	}
	if n, err := read(impatient, q.Lease(), 1<<20); n > smallBytes+1 || !errors.Is(err, ErrBusy) {
		t.Errorf("read %d bytes of one too many: %v", n, err)
	}
	last.Release()
	if _, err := read(t.Context(), q.Lease(), 1<<20); err != nil {
		t.Error(err)
	}
}
