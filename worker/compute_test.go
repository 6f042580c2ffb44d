package worker

import (
	"errors"
	"strings"
	"testing"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/internal/testbed"
)

func TestPanicBecomesAFailureFreesItsSlotAndLeaksNoText(t *testing.T) {
	var log testbed.Log
	cfg := DefaultConfig()
	cfg.Concurrency, cfg.Logger = 1, log.Logger()
	w := newReplica(t.Context(), cfg)
	for range 2 {
		err := w.compute(t.Context(), &delivery{}, job{bulk: worstBulk, maxCrashes: maxCrashes, run: func() error { panic("Dr Private") }})
		if faults, _ := errors.AsType[messages.Faults](err); len(faults) != 1 || faults[0].Code != messages.CodeFailed {
			t.Fatalf("got %v, want a failure", err)
		}
		if said := log.String() + err.Error(); strings.Contains(said, "Private") || !strings.Contains(said, "compute_test.go") {
			t.Errorf("want the place and not the value of the panic in: %s", said)
		}
	}
}
