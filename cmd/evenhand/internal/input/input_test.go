package input

import (
	"strings"
	"testing"

	"github.com/evenhand/evenhand/messages"
)

func only(t *testing.T, text string, set Overrides) Item {
	t.Helper()
	in, err := Read(File{Name: "batch.json", Data: []byte(text)}, Options{Overrides: set})
	if err != nil || in.Len() != 1 {
		t.Fatalf("got %v, %v; want one batch", in, err)
	}
	return in.Item(0)
}

func TestOverridesSupplyWhatAFileLacks(t *testing.T) {
	const text = `{"doctors": [{"id": "ahn", "adjust": 5}], "reports": [], "solver": {"seed": 3, "effort": 0}}`
	if item := only(t, text, Overrides{}); item.Faults == nil {
		t.Fatal("the batch is valid by itself")
	}
	item := only(t, text, Overrides{ID: "w1", History: true, Solver: messages.Settings{Effort: 9}})
	if b := item.Batch; item.Faults != nil || b.ID != "w1" || !b.History || b.Solver.Effort != 9 || *b.Solver.Seed != 3 {
		t.Errorf("got %+v, %v", b, item.Faults)
	}
}

func TestBatchAtFaultCarriesTheOverrides(t *testing.T) {
	item := only(t, `{"id": "old", "doctors": [], "reports": []}`, Overrides{ID: "new"})
	if again := Parse(item.Text, ""); item.Faults == nil || item.Batch.ID != "new" || again.Batch.ID != "new" {
		t.Errorf("got %s with %v", item.Text, item.Faults)
	}
}

func TestOverridesHideNoFaultOfTheText(t *testing.T) {
	const rest = `"doctors": [{"id": "ahn"}], "reports": []`
	for _, text := range []string{
		`{"id": "a", "id": "b", ` + rest + `}`,
		`{"id": "a", ` + rest + `,}`,
		`{"id": "a", ` + rest + `} more`,
		`{"id": "a", ` + rest + `, "solver": 7}`,
		`{"id": "a", ` + rest + ", \"ref\": \"\xff\"}",
		`{"id": "a", ` + rest + strings.Repeat(`, "ref": 1`, 200) + `}`,
		`[1]`,
	} {
		if item := only(t, text, Overrides{ID: "w1", Solver: messages.Settings{Effort: 9}}); item.Faults == nil {
			t.Errorf("%q became the valid %s", text, item.Text)
		}
	}
}
