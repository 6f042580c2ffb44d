package main

import (
	"strings"
	"testing"

	"github.com/evenhand/evenhand/worker/internal/testbed"
	"github.com/evenhand/evenhand/worker/internal/testbed/replica"
)

func TestSecondRunPrintsTheSameDecision(t *testing.T) {
	cfg := testbed.Start(t).Config()
	replica.Start(t, cfg)
	for range 2 {
		var out strings.Builder
		if err := share(t.Context(), cfg, "2026-w52", &out); err != nil {
			t.Fatal(err)
		}
		if want := "r1 goes to ahn\nr2 goes to brandt\nr3 goes to ahn\n"; out.String() != want {
			t.Errorf("got\n%swant\n%s", &out, want)
		}
	}
}
