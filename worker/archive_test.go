package worker_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/internal/streams"
	"github.com/evenhand/evenhand/worker/internal/testbed"
)

// importGone gives a team so many accounts of doctors who have left, and returns its ledger.
func (s *site) importGone(team string, n int) *messages.Ledger {
	random, gone := rand.New(rand.NewPCG(1, 2)), messages.NewLedger(team)
	for i := range n {
		gone.Doctors = append(gone.Doctors, messages.Account{
			ID: fmt.Sprint("gone-", i), Level: float64(random.IntN(300_000)) / 1000, Capacity: 1, Pages: 100, Reports: 5,
			Specialties: [][]string{nil, {"icu"}, {"icu", "surgery"}}[i%3],
		})
	}
	return testbed.Must(s.admin().UpdateLedger(s.Context(), team, func(l *messages.Ledger) (*messages.Ledger, error) { return l.Import(gone), nil }))
}

func TestAccountsOfDoctorsLongGoneCountAsEverAndCostABatchNothing(t *testing.T) {
	t.Parallel()
	s := oneServer(t)
	ledger, c, w := s.importGone(team, 2000), s.client(), s.start()
	lowest := ledger.Doctors[0]
	for _, a := range ledger.Doctors {
		if a.Level < lowest.Level {
			lowest = a
		}
	}
	decide := func(i int, more ...messages.Doctor) {
		t.Helper()
		batch := withHistory(newBatch(fmt.Sprint("b", i), 6, 4, uint64(i)))
		batch.Doctors[0].Specialties, batch.Doctors[1].Capacity = []string{"ICU"}, 0.8
		batch.Doctors = append(batch.Doctors, more...)
		got := c.MustDecide(batch)
		want, next, _ := messages.Decide(t.Context(), batch, messages.DefaultPolicy(), ledger)
		want.BatchSequence, want.DecidedAt, ledger = got.BatchSequence, got.DecidedAt, next
		if diff := cmp.Diff(&want, got); diff != "" {
			t.Fatalf("batch %d (-counting all +got):\n%s", i, diff)
		}
	}
	for i := range 30 {
		switch i {
		case 5:
			decide(i, messages.Doctor{ID: "gone-77"})
		case 10:
			decide(i, messages.Doctor{ID: "locum", Specialties: []string{"surgery", "icu"}})
		case 15:
			decide(i, messages.Doctor{ID: lowest.ID})
		case 20:
			w.stop()
			w = s.start()
			decide(i, messages.Doctor{ID: "GONE-12"})
		case 25:
			remove := func(l *messages.Ledger) (*messages.Ledger, error) { return l.Remove("gone-5") }
			testbed.Must(s.admin().UpdateLedger(t.Context(), team, remove))
			ledger = testbed.Must(remove(ledger))
		default:
			decide(i)
		}
	}
	if bytes := s.written(func() { decide(30) }); bytes > 16<<10 {
		t.Errorf("a batch of four doctors writes %d bytes", bytes)
	}
	if diff := cmp.Diff(ledger, testbed.Must(s.admin().Ledger(t.Context(), team)), cmpopts.EquateApprox(0, 2e-5)); diff != "" {
		t.Errorf("the ledger (-counting all +stored):\n%.2000s", diff)
	}
	if kept, one := s.stream(streams.Journal).CachedInfo().State.Bytes, len(testbed.Must(ledger.Encode())); kept > uint64(one)*3/2 {
		t.Errorf("the archives take %d bytes, and the ledger %d", kept, one)
	}
}

func TestArchiveIsFreedWhenAWorklistTakesItsPlace(t *testing.T) {
	t.Parallel()
	s := oneServer(t)
	s.start()
	c, archives := s.client(), map[string]string{}
	for _, team := range []string{"starts", "imports"} {
		s.importGone(team, 300)
		batch := withHistory(small("a"))
		batch.Team = team
		c.MustDecide(batch)
		blobs := jetstream.WithSubjectFilter("evenhand.journal." + team + ".blobs.>")
		for subject := range testbed.Must(s.stream(streams.Journal).Info(t.Context(), blobs)).State.Subjects {
			archives[team] = subject
		}
	}
	batch := adding("b", 1)
	batch.Team = "starts"
	c.MustDecide(batch)
	testbed.Must(s.admin().ImportWorklist(t.Context(), "imports", testbed.Must(s.admin().ExportWorklist(t.Context(), "starts"))))
	s.drain()
	for _, team := range []string{"starts", "imports"} {
		if part := testbed.Must(s.stream(streams.Journal).GetLastMsgForSubject(t.Context(), archives[team])); len(part.Data) > 0 {
			t.Errorf("the team that %s a worklist keeps %d bytes of its archive", team, len(part.Data))
		}
		if n := len(testbed.Must(s.admin().Ledger(t.Context(), team)).Doctors); n != 304 {
			t.Errorf("the team that %s a worklist has %d accounts", team, n)
		}
	}
}

func TestLargeLedgerDoesWithoutTheJournal(t *testing.T) {
	t.Parallel()
	s := oneServer(t)
	s.importGone(team, 400)
	s.change(streams.Journal, func(c *jetstream.StreamConfig) { c.MaxBytes = 1 })
	s.start()
	s.client().MustDecide(withHistory(small("a")))
	if n := len(testbed.Must(s.admin().Ledger(t.Context(), team)).Doctors); n != 403 {
		t.Errorf("the ledger has %d accounts", n)
	}
}
