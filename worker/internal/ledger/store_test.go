package ledger_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/internal/ledger"
	"github.com/evenhand/evenhand/worker/internal/streams"
	"github.com/evenhand/evenhand/worker/internal/testbed"
)

const team = "quality"

func open(t *testing.T) (*streams.Set, *ledger.Store) {
	js := testbed.Dial(t, testbed.Start(t).Config())
	if _, err := streams.Create(t.Context(), js, "", streams.Settings{Replicas: 1, AckWait: time.Minute}); err != nil {
		t.Fatal(err)
	}
	set := testbed.Must(streams.Open(t.Context(), js, ""))
	return set, ledger.NewStore(set)
}

// commit decides a batch from a state, and commits it.
func commit(t *testing.T, store *ledger.Store, from ledger.State, id string) error {
	batch := testbed.Batch(id, 20, 25, 14)
	batch.Team, batch.History = team, true
	decision, after, err := messages.Decide(t.Context(), batch, messages.DefaultPolicy(), from.Ledger)
	if err != nil {
		t.Fatal(err)
	}
	_, err = store.Commit(t.Context(), from, after, streams.Answer{Team: team, ID: id, Data: testbed.Must(decision.Encode())})
	return err
}

// The samples were written by the first release. Never write them anew: every
// later release must read them as they are.
func TestRecordsOfTheFirstReleaseAreRead(t *testing.T) {
	for _, c := range []struct {
		name, sample string
		idTaken      bool
		revision     uint64
		pages        int64
	}{
		{"settled", "settled", false, 1, 30},
		{"pending", "pending", false, 2, 44},
		{"pending but outrun", "pending", true, 1, 30},
	} {
		t.Run(c.name, func(t *testing.T) {
			set, store := open(t)
			sample := testbed.Must(os.ReadFile("testdata/" + c.sample + ".v1"))
			testbed.Must(set.SetLedger(t.Context(), team, sample, 0))
			_, want, _ := bytes.Cut(sample, []byte("\n"))
			if c.idTaken {
				want = testbed.Must(set.Decide(t.Context(), streams.Answer{Team: team, ID: "w2", Data: []byte("another")}))
			}

			l := testbed.Must(store.Load(t.Context(), team)).Ledger
			if l.Revision != c.revision || l.Doctors[0].ID != "ahn" || l.Doctors[0].Pages != c.pages || l.Doctors[1].Capacity != 0.5 {
				t.Errorf("the ledger is %+v", l)
			}
			if got := testbed.Must(set.Decision(t.Context(), team, "w2")); !bytes.Equal(got, want) {
				t.Errorf("the decision is %s, want %s", got, want)
			}
			if record, _, _ := set.Ledger(t.Context(), team); bytes.Contains(record, []byte("pending")) {
				t.Errorf("the record is still pending: %s", record)
			}
		})
	}
}

func TestCommitFromAStaleStateChangesNothing(t *testing.T) {
	set, store := open(t)
	stale := testbed.Must(store.Load(t.Context(), team))
	if err := commit(t, store, stale, "first"); err != nil {
		t.Fatal(err)
	}
	if err := commit(t, store, stale, "second"); !errors.Is(err, streams.ErrConflict) {
		t.Errorf("got %v, want a conflict", err)
	}
	if decision := testbed.Must(set.Decision(t.Context(), team, "second")); decision != nil {
		t.Errorf("a decision was published that no ledger counts: %s", decision)
	}
}

func TestCommitAfterAStaleMissOfItsDecisionCountsNothing(t *testing.T) {
	_, store := open(t)
	for range 2 {
		if err := commit(t, store, testbed.Must(store.Load(t.Context(), team)), "a"); err != nil {
			t.Fatal(err)
		}
	}
	if l := testbed.Must(store.Read(t.Context(), team)); l.Revision != 1 {
		t.Errorf("the batch was counted %d times", l.Revision)
	}
}

func TestStorageFollowsTheRosterNotTheBatches(t *testing.T) {
	set, store := open(t)
	var sizes []uint64
	for i := range 200 {
		if err := commit(t, store, testbed.Must(store.Load(t.Context(), team)), fmt.Sprint(i)); err != nil {
			t.Fatal(err)
		}
		sizes = append(sizes, testbed.Must(set.Stream(streams.Ledgers).Info(t.Context())).State.Bytes)
	}
	if first, last := sizes[0], sizes[len(sizes)-1]; last > first+first/4 {
		t.Errorf("the stream grew from %d to %d bytes", first, last)
	}
}

func TestRecordThatCannotBeReadIsNeverReplaced(t *testing.T) {
	set, store := open(t)
	const empty = `{"version":1,"team":"quality","revision":1,"longest_report":0,"doctors":[]}`
	var sequence uint64
	for record, newer := range map[string]bool{
		`{"version":2,"ledger":` + empty + `}`: true,
		"{\n\"shape\": [],\n\"version\": 2\n}": true,
		`{"version":1,"ledger":{"version":2}}`: true,
		``:                                     false,
		`{"version":1}`:                        false,
		`{"version":1,"ledger":{"version":1,"team":"other"}}`:                  false,
		`{"version":1,"ledger":` + empty + `,"more":1}`:                        false,
		`{"version":1,"ledger":` + empty + `,"pending":{"id":"a"}}`:            false,
		`{"version":1,"ledger":` + empty + `,"pending":{"id":"a.>"}}` + "\n{}": false,
		`{"version":1,"ledger":` + empty + `,"pending":{"id":"a"}}` + "\n{}":   false,
	} {
		sequence = testbed.Must(set.SetLedger(t.Context(), team, []byte(record), sequence))
		_, err := store.Update(t.Context(), team, func(l *messages.Ledger) (*messages.Ledger, error) { return l.Reset(), nil })
		if !errors.Is(err, ledger.ErrUnreadable) || errors.Is(err, messages.ErrNewerLedger) != newer {
			t.Fatalf("%s: got %v", record, err)
		}
		if decision := testbed.Must(set.Decision(t.Context(), team, "a")); decision != nil {
			t.Fatalf("%s: its decision was published", record)
		}
	}
}
