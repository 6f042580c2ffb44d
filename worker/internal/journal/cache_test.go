package journal

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/messages/worklist"
)

func TestCacheCountsTheTextsOfItsLists(t *testing.T) {
	c := newCache()
	c.room = 3 << 20
	use := func(team string, refBytes int, want ...string) {
		t.Helper()
		ref := []byte(strconv.Quote(strings.Repeat("x", refBytes)))
		batch := messages.Batch{ID: "b", Team: team, Worklist: true, Reports: []messages.Report{{ID: "r", Pages: 1, Ref: ref}}}
		err := c.with(t.Context(), team, func(s *slot) (err error) {
			s.version.List, _, _, err = worklist.New(messages.NewLedger(team)).Decide(t.Context(), batch, messages.DefaultPolicy(), "2027-01-04")
			return err
		})
		if kept := c.slots.Keys(); err != nil || !slices.Equal(kept, want) {
			t.Errorf("after %s it holds %v, want %v: %v", team, kept, want, err)
		}
	}
	use("a", 1<<20, "a")
	use("b", 1<<20, "a", "b")
	use("c", 1<<20, "b", "c")
	use("huge", 4<<20, "huge")
}
