package effort_test

import (
	"context"
	"testing"

	"github.com/evenhand/evenhand/solver/internal/effort"
)

func drain(m *effort.Meter) {
	for working := true; working; {
		working = m.Spend(1)
	}
}

func TestStageSpendsOnlyItsShare(t *testing.T) {
	m := effort.NewMeter(t.Context(), 1_000_000)
	m.Within(100, func() { m.Within(5000, func() { drain(m) }) })
	if m.Spent() != 100 || m.Left() != 999_900 {
		t.Fatalf("after the stage: spent %d, left %d", m.Spent(), m.Left())
	}
	drain(m)
	if m.Spent() != 1_000_000 || m.Interrupted() {
		t.Fatalf("at the end: spent %d, interrupted %t", m.Spent(), m.Interrupted())
	}
}

func TestEndedContextEmptiesTheMeter(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	m := effort.NewMeter(ctx, 1<<50)
	m.Spend(1)
	cancel()
	drain(m)
	if !m.Interrupted() || m.Left() != 0 || m.Spend(1) {
		t.Fatalf("interrupted %t, left %d", m.Interrupted(), m.Left())
	}
}
