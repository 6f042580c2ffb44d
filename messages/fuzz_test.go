package messages_test

import (
	"bytes"
	"encoding/json"
	"slices"
	"testing"

	"github.com/evenhand/evenhand/messages"
)

func FuzzParseBatch(f *testing.F) {
	f.Add([]byte(everyField))
	f.Add([]byte(everyWorklistField))
	for _, c := range slices.Concat(shapeRefusals, otherRefusals) {
		if len(c.batch) < 1000 {
			f.Add([]byte(c.batch))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		b, err := messages.ParseBatch(data, "")
		if err != nil {
			rejection := encode(t, messages.Reject(b, faultsOf(t, err)))
			if _, err := messages.ParseAnswer(rejection); err != nil || len(rejection) > 1<<17 {
				t.Fatalf("the rejection has %d bytes and reads back with the error %v", len(rejection), err)
			}
			return
		}
		if messages.Ordered(data) != b.History {
			t.Fatalf("Ordered disagrees with history, which is %v", b.History)
		}
		if !json.Valid(bytes.TrimPrefix(data, []byte("\uFEFF"))) {
			t.Fatal("what is not JSON was accepted")
		}
		// encoding/json is a second opinion wherever it can read the numbers.
		var other messages.Batch
		if json.Unmarshal(data, &other) == nil && other.Fingerprint() != b.Fingerprint() {
			t.Fatalf("got %+v, but encoding/json reads %+v", b, other)
		}
		if written := encode(t, b); parse(t, string(written)).Fingerprint() != b.Fingerprint() {
			t.Fatalf("the batch changed when written as %s", written)
		}
	})
}

func FuzzDecide(f *testing.F) {
	f.Add([]byte(everyField))
	for seed := range uint64(10) {
		f.Add(encode(f, tangledBatch(seed)))
	}
	schema := compile(f, "decision")
	f.Fuzz(func(t *testing.T, data []byte) {
		b, err := messages.ParseBatch(data, "")
		if err != nil || b.Worklist {
			return
		}
		b.Solver.Iterations, b.Solver.Effort = 2, 10_000
		d, ledger := decide(t, b, nil)
		if wantValid(t, schema, encode(t, d)); len(encode(t, d)) > b.DecisionBound() {
			t.Fatalf("the decision passes its bound of %d bytes", b.DecisionBound())
		}
		if ledger != nil {
			parseLedger(t, encode(t, ledger))
		}
	})
}
