package messages_test

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/evenhand/evenhand/messages"
)

// reference returns a file of the reference data, which is kept outside the
// repository, and skips the test without it.
func reference(t *testing.T, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("..", "..", "shared", "data", name))
	if errors.Is(err, fs.ErrNotExist) {
		t.Skipf("no reference data: %v", err)
	}
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// decideEach checks that a file has so many batches and that each is assigned
// in full, and leaves the rest to check.
func decideEach(t *testing.T, name string, count int, check func(*testing.T, messages.Decision)) {
	skipIfShort(t)
	lines := strings.Split(strings.TrimSpace(string(reference(t, name))), "\n")
	if len(lines) != count {
		t.Fatalf("%s has %d batches, want %d", name, len(lines), count)
	}
	for _, line := range lines {
		batch := parse(t, line)
		t.Run(batch.ID, func(t *testing.T) {
			t.Parallel()
			d, _ := decide(t, batch, nil)
			if len(d.Unassigned) > 0 {
				t.Fatalf("%d reports are left over, the first being %+v", len(d.Unassigned), d.Unassigned[0])
			}
			check(t, d)
		})
	}
}

func TestReferenceRostersAreAssignedInFullAndAsEvenlyAsTheirHiddenAssignment(t *testing.T) {
	var hidden map[string]float64
	if err := json.Unmarshal(reference(t, "rosters.hidden.json"), &hidden); err != nil {
		t.Fatal(err)
	}
	decideEach(t, "rosters.jsonl", 60, func(t *testing.T, d messages.Decision) {
		var squares float64
		for _, share := range d.Doctors {
			if share.Group != 0 {
				squares += float64(share.Total*share.Total) / share.Capacity
			}
		}
		const rounding = 1e-3
		if squares > hidden[d.ID]+rounding {
			t.Errorf("Σ total²/capacity is %.2f, and the hidden assignment has %.2f", squares, hidden[d.ID])
		}
	})
}

// The workloads are CSPLib's problem 069, by Gilles Pesant, Pierre Schaus and co-authors.
func TestNursingWorkloadsAreAssignedInFullAndProven(t *testing.T) {
	decideEach(t, "csplib069.jsonl", 20, func(t *testing.T, d messages.Decision) {
		if !d.Optimal {
			t.Errorf("gap %d, lower bound %d, stopped %s", d.Gap, *d.LowerBound, d.Solver.Stopped)
		}
	})
}
