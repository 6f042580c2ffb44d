package main

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/evenhand/evenhand/worker/internal/testbed"
	"github.com/evenhand/evenhand/worker/internal/testbed/replica"
)

func TestRestartedNotifierWritesWhatItMissedAndNothingElse(t *testing.T) {
	cfg := testbed.Start(t).Config()
	replica.Start(t, cfg)
	intake := testbed.Connect(t, cfg)
	for _, id := range []string{"w1", "w2"} {
		intake.MustDecide(testbed.Batch(id, 10, 10))
		outbox := t.TempDir()
		stop := testbed.Go(t, func(ctx context.Context) error { return notify(ctx, cfg, outbox) })
		testbed.Eventually(t, "the second doctor has a letter", func() bool {
			letter, _ := os.ReadFile(filepath.Join(outbox, "quality."+id+".2.txt"))
			return strings.Contains(string(letter), "dr-brandt") && strings.Contains(string(letter), "10 pages")
		})
		stop()
		if letters, err := os.ReadDir(outbox); err != nil || len(letters) != 2 {
			t.Fatalf("for %s the outbox holds %v (%v), want two letters", id, letters, err)
		}
	}
}
