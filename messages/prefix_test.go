package messages_test

import (
	"strings"
	"testing"

	"github.com/evenhand/evenhand/messages"
)

func TestPrefixNamesSubjectsAndStreams(t *testing.T) {
	for p, want := range map[messages.Prefix]string{
		"": "evenhand.batches.t evenhand.results.t.b evenhand.rejected.t.b evenhand.ledgers.t t " +
			"EVENHAND_BATCHES EVENHAND_RESULTS EVENHAND_REJECTED EVENHAND_LEDGERS",
		"qa.x-1": "qa.x-1.batches.t qa.x-1.results.t.b qa.x-1.rejected.t.b qa.x-1.ledgers.t t " +
			"QA_X-1_BATCHES QA_X-1_RESULTS QA_X-1_REJECTED QA_X-1_LEDGERS",
	} {
		got := strings.Join([]string{
			p.BatchSubject("t"), p.ResultSubject("t", "b"), p.RejectedSubject("t", "b"), p.LedgerSubject("t"), p.Team(p.BatchSubject("t")),
			p.BatchStream(), p.ResultStream(), p.RejectedStream(), p.LedgerStream(),
		}, " ")
		if err := p.Validate(); err != nil || got != want {
			t.Errorf("%q: got %s and the error %v", p, got, err)
		}
	}
}

func TestPrefixThatWouldBendASubjectIsRefused(t *testing.T) {
	for _, p := range []messages.Prefix{"a.", ".a", "a b", "a.*", ">", "$JS", "_INBOX", messages.Prefix(strings.Repeat("a.", 40) + "a")} {
		if p.Validate() == nil {
			t.Errorf("%q is accepted", p)
		}
	}
}
