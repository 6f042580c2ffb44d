package admin_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker"
	"github.com/evenhand/evenhand/worker/admin"
	"github.com/evenhand/evenhand/worker/client"
	"github.com/evenhand/evenhand/worker/internal/testbed"
	"github.com/evenhand/evenhand/worker/internal/testbed/replica"
)

// A site is a broker with a worker, an operator and an intake system.
type site struct {
	*admin.Admin

	cfg        client.Config
	intake     testbed.Client
	stopWorker func()
}

func startSite(t *testing.T, cfg client.Config, options ...func(*worker.Config)) site {
	t.Helper()
	return site{connect(t, cfg), cfg, testbed.Connect(t, cfg), replica.Start(t, cfg, options...)}
}

func connect(t *testing.T, cfg client.Config) *admin.Admin {
	a := testbed.Must(admin.Connect(t.Context(), cfg))
	t.Cleanup(a.Close)
	return a
}

// drain stops the worker once it has acknowledged everything.
func (s site) drain(t *testing.T) {
	t.Helper()
	testbed.Eventually(t, "the backlog is empty", func() bool {
		status, err := s.Status(t.Context())
		return err == nil && status.Backlog == 0 && status.InProgress == 0
	})
	s.stopWorker()
}

func withHistory(id string, pages ...int64) messages.Batch {
	batch := testbed.Batch(id, pages...)
	batch.History = true
	return batch
}

func wantError(t *testing.T, err error, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want an error with %q", err, text)
	}
}

func TestStatusShowsTheBacklogItsOldestBatchAndTheRejections(t *testing.T) {
	s := startSite(t, testbed.Start(t).Config())
	s.intake.MustDecide(withHistory("w1", 10))
	s.intake.MustAwait(s.intake.MustSubmit(testbed.Batch("bad", -1)))
	s.drain(t)
	if status := testbed.Must(s.Status(t.Context())); status.Oldest != nil {
		t.Errorf("with no backlog, the oldest batch is %+v", status.Oldest)
	}

	oldest := s.intake.MustSubmit(testbed.Batch("w2", 10))
	s.intake.MustSubmit(testbed.Batch("w3", 10))
	got := testbed.Must(s.Status(t.Context()))
	if got.Backlog != 2 || got.Decisions != 1 || got.Rejections != 1 || got.Ledgers != 1 || got.Bytes == 0 || got.LastRejected.IsZero() {
		t.Errorf("got %+v", got)
	}
	if o := got.Oldest; o == nil || o.Team != "quality" || o.ID != "w2" || o.Sequence != oldest.Sequence || o.Since.Before(got.LastRejected) {
		t.Errorf("the oldest batch is %+v, want w2", o)
	}
}

func TestMissingStreamsAreExplained(t *testing.T) {
	_, err := connect(t, testbed.Start(t).Config()).Status(t.Context())
	wantError(t, err, "evenhand init")
}

func TestRejectionsAreListedByTeamWithTheirExactBytes(t *testing.T) {
	s := startSite(t, testbed.Start(t).Config())
	sent := []struct{ team, data string }{{"quality", "\xff\x00 not JSON"}, {"safety", `{"id": "w1"}`}, {"quality", ""}}
	for _, m := range sent {
		s.intake.MustAwait(testbed.Must(s.intake.Send(t.Context(), m.team, []byte(m.data))))
	}
	for team, want := range map[string][]uint64{"": {1, 2, 3}, "quality": {1, 3}, "nobody": nil} {
		var got []uint64
		for rejected, err := range s.Rejections(t.Context(), team) {
			got = append(got, testbed.Must(rejected, err).Number)
		}
		if !slices.Equal(got, want) {
			t.Errorf("team %q: got %v, want %v", team, got, want)
		}
	}
	for i, m := range sent {
		rejected, data, err := s.Refused(t.Context(), uint64(i+1))
		if err != nil || rejected.Team != m.team || string(data) != m.data {
			t.Errorf("rejection %d: got %+v, %q, %v", i+1, rejected, data, err)
		}
	}
	for _, number := range []uint64{0, 4} {
		if _, _, err := s.Refused(t.Context(), number); !errors.Is(err, admin.ErrNoRejection) {
			t.Errorf("rejection %d: got %v", number, err)
		}
	}
}

func TestResentBatchIsDecidedOnceTheLimitIsRaised(t *testing.T) {
	s := startSite(t, testbed.Start(t).Config(), func(c *worker.Config) { c.Solving.MaxIterations = 5000 })
	batch := testbed.Batch("w1", 10)
	batch.Solver.Iterations = 5001
	s.intake.MustAwait(s.intake.MustSubmit(batch))
	s.drain(t)
	replica.Start(t, s.cfg)
	rejected, data, err := s.Refused(t.Context(), 1)
	if err != nil {
		t.Fatal(err)
	}
	if answer := s.intake.MustAwait(testbed.Must(s.intake.Send(t.Context(), rejected.Team, data))); answer.Decision == nil {
		t.Errorf("got %+v", answer.Rejection)
	}
}

func resetting(l *messages.Ledger) (*messages.Ledger, error) { return l.Reset(), nil }

func importing(from *messages.Ledger) func(*messages.Ledger) (*messages.Ledger, error) {
	return func(l *messages.Ledger) (*messages.Ledger, error) { return l.Import(from), nil }
}

func TestLedgerIsResetImportedAndRidOfADoctor(t *testing.T) {
	s, ctx := startSite(t, testbed.Start(t).Config()), t.Context()
	ahead := s.intake.MustDecide(withHistory("w1", 30)).Assignments[0].Doctor
	export := testbed.Must(s.Ledger(ctx, "quality"))
	removing := func(l *messages.Ledger) (*messages.Ledger, error) { return l.Remove(ahead) }
	if reset := testbed.Must(s.UpdateLedger(ctx, "quality", resetting)); len(reset.Doctors) != 0 || reset.Revision != 2 {
		t.Errorf("after the reset: %+v", reset)
	}
	if diff := cmp.Diff(export.Doctors, testbed.Must(s.UpdateLedger(ctx, "quality", importing(export))).Doctors); diff != "" {
		t.Error(diff)
	}
	if next := s.intake.MustDecide(withHistory("w2", 10)); next.Revision != 4 || next.Assignments[0].Doctor == ahead {
		t.Errorf("the next decision did not start from the import: %+v", next)
	}
	if l := testbed.Must(s.UpdateLedger(ctx, "quality", removing)); len(l.Doctors) != 1 || l.Doctors[0].ID == ahead {
		t.Errorf("after the removal: %+v", l)
	}
	if _, err := s.UpdateLedger(ctx, "quality", removing); !errors.Is(err, messages.ErrUnknownDoctor) {
		t.Errorf("got %v", err)
	}
	_, err := s.UpdateLedger(ctx, "*", resetting)
	wantError(t, err, "team")
	_, err = s.UpdateLedger(ctx, "quality", importing(&messages.Ledger{Version: 1, Doctors: []messages.Account{{ID: "dr-ahn", Capacity: -1}}}))
	wantError(t, err, "capacity")
	_, err = s.UpdateLedger(ctx, "quality", func(*messages.Ledger) (*messages.Ledger, error) { return export, nil })
	wantError(t, err, "revision")
}

func TestLedgerChangesFallBetweenTheBatchesOfRunningWorkers(t *testing.T) {
	s := startSite(t, testbed.Start(t).Config())
	replica.Start(t, s.cfg)
	var revisions []uint64
	var receipts []client.Receipt
	for i := range 60 {
		receipts = append(receipts, s.intake.MustSubmit(withHistory(fmt.Sprint("w", i), 10)))
		if i%6 == 3 {
			revisions = append(revisions, testbed.Must(s.UpdateLedger(testbed.Context(t), "quality", resetting)).Revision)
		}
	}
	lastReset := slices.Max(revisions)
	for _, receipt := range receipts {
		revisions = append(revisions, s.intake.MustAwait(receipt).Decision.Revision)
	}
	slices.Sort(revisions)
	for i, revision := range revisions {
		if revision != uint64(i+1) {
			t.Fatalf("the revisions have a hole or a repeat: %v", revisions)
		}
	}
	var counted int64
	for _, account := range testbed.Must(s.Ledger(t.Context(), "quality")).Doctors {
		counted += account.Reports
	}
	if want := int64(len(revisions)) - int64(lastReset); counted != want {
		t.Errorf("the ledger counts %d reports, want the %d since the last reset", counted, want)
	}
}
