package ledgerfile

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/evenhand/evenhand/messages"
)

func TestLockWaitsForItsHolder(t *testing.T) {
	path := filepath.Join(t.TempDir(), "ledger.json")
	unlock, err := Lock(t.Context(), path, func() { t.Error("waited for nobody") })
	if err != nil {
		t.Fatal(err)
	}
	impatient, giveUp := context.WithCancel(t.Context())
	defer giveUp()
	if _, err := Lock(impatient, path, giveUp); !errors.Is(err, context.Canceled) {
		t.Fatalf("a second lock ended with %v, want it to wait until it gives up", err)
	}
	unlock, err = Lock(t.Context(), path, unlock)
	if err != nil {
		t.Fatal(err)
	}
	unlock()
}

// The sample stands for the files in users' hands: later releases must read it as it is.
func TestStoredFileKeepsItsBatchAndItsBytes(t *testing.T) {
	const sample = "testdata/version1.json"
	file, err := Load(sample)
	if err != nil {
		t.Fatal(err)
	}
	decision, repeat, err := file.Decide(t.Context(), messages.Batch{
		ID: "h1", Team: "quality", History: true,
		Doctors: []messages.Doctor{{ID: "ahn"}, {ID: "brandt"}},
		Reports: []messages.Report{{ID: "a", Pages: 30, Pinned: "ahn"}},
	}, messages.DefaultPolicy())
	if err != nil || !repeat || decision.Revision != 1 {
		t.Errorf("got revision %d, repeat %t, error %v; want the first decision again", decision.Revision, repeat, err)
	}

	path := filepath.Join(t.TempDir(), "ledger.json")
	if err := file.Save(path); err != nil {
		t.Fatal(err)
	}
	got, gotErr := os.ReadFile(path)
	want, wantErr := os.ReadFile(sample)
	if err := errors.Join(gotErr, wantErr); err != nil || !bytes.Equal(got, want) {
		t.Errorf("saved (%v):\n%s\nwant:\n%s", err, got, want)
	}
}
