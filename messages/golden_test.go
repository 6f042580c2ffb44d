package messages_test

import (
	"crypto/sha256"
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/solver"
)

var renewGolden = flag.Bool("golden.renew", false, "rewrite "+goldenFile+" with today's decisions")

const (
	goldenFile = "testdata/golden.txt"
	// goldenEffort is low, so that many solves end at the limit: then a change
	// in how steps are counted shows too.
	goldenEffort = 3_000_000
)

// A goldenKind is a series of seeded batches that has one digest.
type goldenKind struct {
	name             string
	batches          int
	doctors, reports int // at most
	rules            string
	algorithm        solver.Algorithm
}

func goldenKinds() []goldenKind {
	const all = "capacity load available specialty exclude pinned case reviewers caps priority"
	kinds := []goldenKind{
		{"plain", 20, 12, 60, "", solver.Optimal},
		{"all-tiny", 200, 4, 8, all, solver.Optimal},
		{"all-small", 30, 10, 30, all, solver.Optimal},
		{"all-large", 3, 150, 600, all, solver.Optimal},
		{"uncapped", 15, 16, 50, "capacity load specialty exclude pinned case reviewers", solver.Optimal},
		{"equal-capped", 15, 10, 40, "specialty case reviewers caps priority", solver.Optimal},
		{"history", 30, 12, 16, "history capacity", solver.Optimal},
		{"history-all", 30, 8, 16, "history " + all, solver.Optimal},
	}
	for rule := range strings.FieldsSeq(all) {
		kinds = append(kinds, goldenKind{rule, 10, 8, 24, rule, solver.Optimal})
	}
	for _, h := range solver.Algorithms()[1:] {
		kinds = append(kinds,
			goldenKind{string(h) + "-plain", 5, 8, 30, "", h},
			goldenKind{string(h) + "-all", 10, 8, 30, all, h})
	}
	return kinds
}

// A change that only moves code leaves these digests as they are. One that is
// meant to alter decisions renews them:
//
//	go test ./messages -run Golden -golden.renew
func TestDecisionsMatchTheirGoldenDigests(t *testing.T) {
	if testing.Short() && !*renewGolden {
		t.Skip("one goroutine only: nothing for the race detector to find")
	}
	stored, err := os.ReadFile(goldenFile)
	if err != nil && !*renewGolden {
		t.Fatal(err)
	}
	var lines []string
	for _, kind := range goldenKinds() {
		line := fmt.Sprintf("%x  %s\n", kind.digest(t), kind.name)
		lines = append(lines, line)
		if !*renewGolden && !strings.Contains(string(stored), line) {
			t.Errorf("the decisions of the %q batches have changed; if that is meant, run this test with -golden.renew", kind.name)
		}
	}
	if *renewGolden {
		if err := os.WriteFile(goldenFile, []byte(strings.Join(lines, "")), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// digest covers the whole of every decision, and of every ledger that follows one.
func (k goldenKind) digest(t *testing.T) []byte {
	t.Helper()
	hash := sha256.New()
	encoder := json.NewEncoder(hash)
	rng := rand.New(rand.NewChaCha8(sha256.Sum256([]byte(k.name))))
	var ledger *messages.Ledger
	for i := range k.batches {
		batch := k.draw(rng, fmt.Sprint(k.name, "-", i))
		decision, next, err := messages.Decide(t.Context(), batch, messages.DefaultPolicy(), ledger)
		if err != nil {
			t.Fatalf("%s: %v", batch.ID, err)
		}
		if err := encoder.Encode(decision); err != nil {
			t.Fatal(err)
		}
		if err := encoder.Encode(next); err != nil {
			t.Fatal(err)
		}
		ledger = next
	}
	return hash.Sum(nil)[:16]
}

func (k goldenKind) draw(rng *rand.Rand, id string) messages.Batch {
	oneIn := func(n int, rule string) bool { return strings.Contains(k.rules, rule) && rng.IntN(n) == 0 }
	doctors, reports := k.doctors-rng.IntN(k.doctors/2), k.reports-rng.IntN(k.reports*3/4)
	anyDoctor := func() string { return fmt.Sprint("d", rng.IntN(doctors)) }
	anySpecialty := func() string { return fmt.Sprint("s", rng.IntN(4)) }
	b := messages.Batch{
		ID: id, History: oneIn(1, "history"),
		Solver: messages.Settings{Algorithms: []solver.Algorithm{k.algorithm}, Iterations: 20, Effort: goldenEffort},
	}
	for d := range doctors {
		doctor := messages.Doctor{ID: fmt.Sprint("d", d)}
		if oneIn(2, "capacity") {
			doctor.Capacity = []float64{0.5, 0.6, 0.8}[rng.IntN(3)]
		}
		if oneIn(2, "load") {
			doctor.Load = rng.Int64N(60)
		}
		if oneIn(8, "available") {
			doctor.Available = new(false)
		}
		if oneIn(1, "specialty") {
			doctor.Specialties = []string{fmt.Sprint("s", rng.IntN(2)), fmt.Sprint("s", 2+rng.IntN(2))}
		}
		if oneIn(2, "caps") {
			doctor.MaxPages = new(rng.Int64N(int64(40*reports/doctors + 10)))
		} else if !oneIn(4, "caps") && oneIn(1, "caps") {
			doctor.MaxReports = new(rng.Int64N(int64(2*reports/doctors + 2)))
		}
		if oneIn(20, "history") {
			doctor.Adjust = rng.Int64N(41) - 20
		}
		b.Doctors = append(b.Doctors, doctor)
	}
	for r := range reports {
		report := messages.Report{ID: fmt.Sprint("r", r), Pages: 2 + rng.Int64N(8<<rng.IntN(5))}
		if oneIn(2, "specialty") {
			report.Specialty = anySpecialty()
		}
		if oneIn(4, "exclude") {
			report.Exclude = []string{anyDoctor()}
		}
		if oneIn(10, "pinned") {
			report.Pinned = anyDoctor()
		}
		if oneIn(4, "case") {
			report.Case = fmt.Sprint("c", rng.IntN(1+reports/8))
		}
		if oneIn(6, "reviewers") {
			report.Reviewers = 2 + rng.IntN(2)
		}
		if oneIn(2, "priority") {
			report.Priority = 1 + rng.IntN(2)
		}
		b.Reports = append(b.Reports, report)
	}
	return b
}
