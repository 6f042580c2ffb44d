package admin_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/internal/streams"
	"github.com/evenhand/evenhand/worker/internal/testbed"
)

func TestBacklogsShowWhoFloodsAndLeaveOutWhatIsAnsweredAhead(t *testing.T) {
	s := startSite(t, testbed.Start(t).Config())
	s.intake.MustDecide(testbed.Batch("again", 1))
	s.drain(t)
	if teams := testbed.Must(s.Backlogs(t.Context())); teams == nil || len(teams) > 0 {
		t.Errorf("with no backlog, got %#v", teams)
	}

	js := testbed.Dial(t, s.cfg)
	// send queues a batch, and stores an answer to it if given the subject of one.
	send := func(team, id string, answer func(team, id string) string) {
		batch := testbed.Batch(id, 1)
		batch.Team = team
		data := testbed.Must(batch.Encode())
		testbed.Must(js.Publish(t.Context(), s.cfg.Prefix.BatchSubject(team), data))
		if answer != nil {
			testbed.Must(js.PublishMsg(t.Context(), &nats.Msg{Subject: answer(team, id), Header: nats.Header{streams.DigestHeader: {streams.Digest(data)}}}))
		}
	}
	s.intake.MustSubmit(testbed.Batch("again", 1))
	for i := range 5 {
		send("flood", fmt.Sprint("f", i), nil)
	}
	send("quiet", "decided", s.cfg.Prefix.ResultSubject)
	send("mixed", "refused", s.cfg.Prefix.RejectedSubject)
	send("mixed", "waits", nil)
	send("no+team", "x", nil)
	for i := range 102 {
		send("ahead", fmt.Sprint("a", i), s.cfg.Prefix.ResultSubject)
	}

	var got []string
	for _, team := range testbed.Must(s.Backlogs(t.Context())) {
		got = append(got, fmt.Sprint(team.Team, " ", team.Backlog, " ", team.Oldest.ID))
	}
	want := []string{"flood 5 f0", "ahead 2 a100", "quality 1 again", "mixed 1 waits", messages.Unreadable + " 1 x"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
