package messages_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/evenhand/evenhand/messages"
)

// everyField is a valid batch that sets every field of the format.
const everyField = `{
  "version": 1, "id": "2026-w52", "team": "quality", "history": true, "ref": {"b": [1, 2.5], "a": "é"},
  "solver": {"algorithms": ["h1", "OPTIMAL"], "iterations": 50, "effort": 100000, "seed": 7},
  "doctors": [
    {"id": "ahn", "capacity": 0.5, "specialties": ["ICU", "cardio"], "available": true, "load": 12,
     "max_pages": 100, "max_reports": 3, "adjust": -5, "ref": "ahn@example.org"},
    {"id": "brandt", "specialties": ["icu"], "adjust": 9},
    {"id": "costa", "available": false, "max_pages": 0}
  ],
  "reports": [
    {"id": "r1", "pages": 20, "specialty": "icu", "exclude": ["costa"], "pinned": "ahn", "case": "c1",
     "reviewers": 2, "priority": -3, "ref": 9007199254740993},
    {"id": "r2", "pages": 25, "specialty": "burns", "ref": [true]}
  ]
}`

// batchOf returns a batch's JSON, given the insides of its two lists and any
// further fields.
func batchOf(doctors, reports string, fields ...string) string {
	text := `{"id":"b","doctors":[` + doctors + `],"reports":[` + reports + `]`
	for _, f := range fields {
		text += "," + f
	}
	return text + "}"
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("much work, and nothing concurrent in it")
	}
}

func parse(t testing.TB, text string) messages.Batch {
	t.Helper()
	b, err := messages.ParseBatch([]byte(text), "")
	if err != nil {
		t.Fatalf("ParseBatch: %v", err)
	}
	return b
}

func decide(t testing.TB, b messages.Batch, ledger *messages.Ledger) (messages.Decision, *messages.Ledger) {
	t.Helper()
	d, next, err := messages.Decide(t.Context(), b, messages.DefaultPolicy(), ledger)
	if err != nil {
		t.Fatalf("Decide: %v", err)
	}
	return d, next
}

func encode(t testing.TB, message interface{ Encode() ([]byte, error) }) []byte {
	t.Helper()
	data, err := message.Encode()
	if err != nil {
		t.Fatalf("Encode: %v", err)
	}
	return data
}

func faultsOf(t testing.TB, err error) messages.Faults {
	t.Helper()
	faults, ok := errors.AsType[messages.Faults](err)
	if !ok || len(faults) == 0 {
		t.Fatalf("got the error %v, want faults", err)
	}
	return faults
}

// plainBatch returns a batch without rules, with reports of 10 to 30 pages.
func plainBatch(reports, doctors int, seed uint64) messages.Batch {
	random := rand.New(rand.NewPCG(seed, 0))
	b := messages.Batch{ID: fmt.Sprint("plain-", seed)}
	for i := range doctors {
		b.Doctors = append(b.Doctors, messages.Doctor{ID: fmt.Sprint("d", i)})
	}
	for i := range reports {
		b.Reports = append(b.Reports, messages.Report{ID: fmt.Sprint("r", i), Pages: 10 + random.Int64N(21)})
	}
	return b
}

// fullDecision returns a decision in which every field is set somewhere.
func fullDecision(t testing.TB) (messages.Decision, *messages.Ledger) {
	t.Helper()
	d, ledger := decide(t, parse(t, everyField), nil)
	d.LowerBound, d.BatchSequence, d.DecidedAt = new(int64(0)), 41, time.Date(2026, 12, 21, 9, 30, 0, 5000, time.UTC)
	return d, ledger
}
