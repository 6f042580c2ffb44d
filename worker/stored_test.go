package worker_test

import (
	"bytes"
	"encoding/json"
	"os"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/evenhand/evenhand/messages/worklist"
	"github.com/evenhand/evenhand/worker/internal/testbed"
)

// The sample holds the messages of two teams: a ledger with 300 archived
// accounts, and an imported worklist with a snapshot, an entry after it and a
// commit that a dead worker left pending. Never write it anew.
func TestStatesOfVersion2AndTheirJournalAreReadAndCarryOn(t *testing.T) {
	t.Parallel()
	s := oneServer(t, shortLease)
	for line := range bytes.Lines(testbed.Must(os.ReadFile("testdata/state-v2-journal-v1.jsonl"))) {
		var stored struct {
			Subject string
			Header  nats.Header
			Data    []byte
		}
		if err := json.Unmarshal(line, &stored); err != nil {
			t.Fatal(err)
		}
		testbed.Must(s.js.PublishMsg(t.Context(), &nats.Msg{Subject: stored.Subject, Header: stored.Header, Data: stored.Data}))
	}
	s.start()
	c := s.client()

	c.MustDecide(changing("next", finish("first/2")))
	list := s.list(team, 0)
	for report, batch := range map[string]string{"first/0": "stored", "first/1": "pending", "first/2": "next"} {
		story := testbed.Must(list.Story(report, "", worklist.Reader{}, list.Journal(t.Context())))
		if last := story.Steps[len(story.Steps)-1]; story.Steps[0].Batch != "first" || last.Batch != batch || story.Report.State != worklist.Done {
			t.Errorf("%s is %s, and its story ends with %+v", report, story.Report.State, last)
		}
	}

	next := withHistory(small("next"))
	next.Team = "old"
	if revision, ledger := c.MustDecide(next).Revision, testbed.Must(s.admin().Ledger(t.Context(), "old")); revision != 3 || len(ledger.Doctors) != 303 {
		t.Errorf("revision %d has %d accounts", revision, len(ledger.Doctors))
	}
}
