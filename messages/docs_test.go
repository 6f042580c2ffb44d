package messages_test

import (
	"bytes"
	"encoding/json"
	"os"
	"regexp"
	"testing"

	"github.com/evenhand/evenhand/messages"
)

// jsonBlocks returns the JSON examples of a page of the manual, without spaces.
func jsonBlocks(t *testing.T, page string, want int) []string {
	t.Helper()
	text, err := os.ReadFile("../docs/" + page)
	if err != nil {
		t.Fatal(err)
	}
	var blocks []string
	for _, match := range regexp.MustCompile("(?s)```json(.*?)```").FindAllSubmatch(text, -1) {
		var block bytes.Buffer
		if err := json.Compact(&block, match[1]); err != nil {
			t.Fatalf("%s: %v", match[1], err)
		}
		blocks = append(blocks, block.String())
	}
	if len(blocks) != want {
		t.Fatalf("%s has %d examples, and this test checks %d", page, len(blocks), want)
	}
	return blocks
}

func TestManualShowsTheRealAnswers(t *testing.T) {
	blocks := jsonBlocks(t, "messages.md", 4)
	d, _ := decide(t, parse(t, blocks[0]), nil)
	b, err := messages.ParseBatch([]byte(blocks[2]), "")
	fromBroker := regexp.MustCompile(`,"batch_sequence":\d+,"decided_at":".*?"`)
	for shown, answer := range map[string][]byte{blocks[1]: encode(t, d), blocks[3]: encode(t, messages.Reject(b, faultsOf(t, err)))} {
		if fromBroker.ReplaceAllString(shown, "") != string(answer) {
			t.Errorf("the manual shows\n%s\nbut the answer is\n%s", shown, answer)
		}
	}
}
