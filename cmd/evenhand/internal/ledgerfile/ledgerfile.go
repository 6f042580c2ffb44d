// Package ledgerfile keeps a team's ledger in a file, for work with no broker.
//
// The file is an exported ledger with one more key, "batches": the decisions
// that it has counted. They do the job of the results stream, so a batch that
// comes again gets its old decision and is not counted twice.
package ledgerfile

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
	"github.com/gofrs/flock"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/atomicfile"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/batchfile"
	"github.com/evenhand/evenhand/messages"
)

// A File is the content of a ledger file. It is not safe for concurrent use.
type File struct {
	// Ledger is nil until the file has counted a batch.
	Ledger *messages.Ledger

	// batches stay as they were written, so that no field is lost that a later
	// release has added to decisions.
	batches []jsontext.Value
	decided map[string]*messages.Decision
}

// stored is the layout of the file.
type stored struct {
	Batches []jsontext.Value `json:"batches"`
	Ledger  jsontext.Value   `json:",embed"`
}

// Lock waits until no other process holds the ledger file at path, and then
// holds it until unlock is called. If it has to wait, it calls waiting first.
func Lock(ctx context.Context, path string, waiting func()) (unlock func(), err error) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	// The ledger's own file cannot carry the lock, since saving replaces it.
	lock := flock.New(path+".lock", flock.SetPermissions(0o666))
	locked, err := lock.TryLock()
	if err == nil && !locked {
		waiting()
		_, err = lock.TryLockContext(ctx, 20*time.Millisecond)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot lock %s: %w", path, err)
	}
	return func() { _ = lock.Unlock() }, nil
}

// Load reads the file at path. One that is missing or empty has no ledger yet.
func Load(path string) (*File, error) {
	data, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if len(data) == 0 {
		return &File{decided: map[string]*messages.Decision{}}, nil
	}
	f, err := Parse(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

// Parse reads the content of a ledger file, or an exported ledger.
func Parse(data []byte) (*File, error) {
	var s stored
	if err := json.Unmarshal(batchfile.Text(data), &s); err != nil {
		return nil, fmt.Errorf("not a valid ledger: %w", err)
	}
	if len(s.Ledger) == 0 {
		return nil, errors.New("not a valid ledger: it names no team")
	}
	ledger, err := messages.ParseLedger(s.Ledger)
	if err != nil {
		return nil, err
	}
	f := &File{Ledger: ledger, batches: s.Batches, decided: make(map[string]*messages.Decision, len(s.Batches))}
	for i, raw := range s.Batches {
		answer, err := messages.ParseAnswer(raw)
		if err == nil && answer.Decision == nil {
			err = errors.New("it is no decision")
		}
		if err != nil {
			return nil, fmt.Errorf("not a valid ledger: /batches/%d: %w", i, err)
		}
		f.decided[answer.Decision.ID] = answer.Decision
	}
	return f, nil
}

// Decide is [messages.Decide] with the file's ledger, which counts the batch if
// it has history. A batch that was counted before gets the decision that it got
// then, and other content under its id is refused.
func (f *File) Decide(ctx context.Context, batch messages.Batch, policy messages.Policy) (decision messages.Decision, repeat bool, err error) {
	if f.Ledger != nil && f.Ledger.Team == batch.Team {
		if old := f.decided[batch.ID]; old != nil {
			if old.Fingerprint != batch.Fingerprint() {
				return messages.Decision{}, false, messages.IDReused(batch)
			}
			return *old, true, nil
		}
	} else if f.Ledger != nil && batch.History {
		return messages.Decision{}, false, messages.Faults{{
			Code: messages.CodeInvalid, Path: "/team",
			Message: fmt.Sprintf("the batch is for team %q, but the ledger file is that of team %q: set the team, or use another file", batch.Team, f.Ledger.Team),
		}}
	}
	decision, next, err := messages.Decide(ctx, batch, policy, f.Ledger)
	if err != nil || next == nil {
		return decision, false, err
	}
	raw, err := decision.Encode()
	if err != nil {
		return messages.Decision{}, false, err
	}
	f.Ledger, f.batches, f.decided[batch.ID] = next, append(f.batches, raw), &decision
	return decision, false, nil
}

// Save replaces the file at path all at once. The caller holds its [Lock].
func (f *File) Save(path string) error {
	ledger, err := f.Ledger.Encode()
	if err != nil {
		return err
	}
	// One decision to a line keeps the ledger readable at the top, and the file small.
	head := jsontext.Value(ledger)
	if err := head.Indent(jsontext.WithIndent("  ")); err != nil {
		return err
	}
	data := append(bytes.TrimSuffix(head, []byte("\n}")), ",\n  \"batches\": ["...)
	for i, raw := range f.batches {
		if i > 0 {
			data = append(data, ',')
		}
		data = append(append(data, "\n    "...), raw...)
	}
	return atomicfile.WriteFile(path, append(data, "\n  ]\n}\n"...))
}
