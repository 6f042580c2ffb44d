package sheet

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/sheet/grid"
)

// A table is a grid whose headings are understood.
type table struct {
	grid grid.Grid
	kind kind
	// headings has a distinct name for every column that travels to the output,
	// and is empty for the rest.
	headings []string
	// columns says where each field is.
	columns map[string]int
	// stale are the columns of an earlier result.
	stale []int
	rows  []grid.Row
}

// newTable reads the rows under the headings. It returns nil, having said why,
// if they cannot be understood.
func (r *reader) newTable(c candidate, k kind) *table {
	if c.err != nil {
		r.fail(placeOf(c.grid, c.errRow), "%v", c.err)
		return nil
	}
	t := &table{grid: c.grid, kind: k, columns: map[string]int{}}
	for _, heading := range c.headings.Cells {
		t.headings = append(t.headings, heading.Text)
		for _, flag := range r.mappings {
			flag.used = flag.used || flag.names(heading.Text)
		}
	}
	if !r.bindColumns(t, c.headings) || !r.readRows(t, c.headings) {
		return nil
	}
	t.nameColumns()
	return t
}

// bindColumns gives each field to the column with the best claim to it.
func (r *reader) bindColumns(t *table, headings grid.Row) bool {
	meanings := r.meanings(headings, t.kind, t.kind.vocabulary())
	r.dropEarlierResult(t, meanings)
	at, ok := placeOf(t.grid, headings.Number), true
	for i, m := range meanings {
		rival, taken := t.columns[m.field]
		switch {
		case m.field == "":
		case !taken || m.rank < meanings[rival].rank:
			t.columns[m.field] = i
		case m.rank == meanings[rival].rank:
			ok = false
			r.fail(at, "columns %s (%s) and %s (%s) both give the %s: rename or remove one",
				grid.Letter(rival), quote(t.headings[rival]), grid.Letter(i), quote(t.headings[i]), t.kind.flagName(m.field))
		}
	}
	for _, field := range t.kind.required {
		if _, found := t.columns[field]; !found {
			ok = false
			r.fail(t.place(), "%s", t.lacks(field, headings.Number))
		}
	}
	for i, heading := range t.headings {
		if heading == "" || meanings[i].rank == byFlag || t.isRule(i) {
			continue
		}
		field, alike := meanings[i].field, false
		switch {
		case field == "":
			field, alike = t.kind.resembles(heading)
		case field == "pages":
			alike = meanings[t.columns[field]].rank >= 0 // "Page" beside "Minutes": neither plainly is it
		case field == "id" && t.kind.many == doctors.many:
			r.warn(at, "doctors go by column %s; to use %s instead, add --column %s", quote(t.headings[t.columns[field]]), quote(heading), quote(heading+"=doctor"))
		}
		if alike {
			r.warn(at, "column %s is no rule and is only copied", quote(heading)).advise("if it means %s, rename it or add --column %s", field, quote(heading+"="+field))
		}
	}
	if i, found := t.columns["pinned"]; found && meanings[i].rank >= 0 {
		r.warn(at, "column %s keeps each report with the doctor it names; if it means something else, add --column %s", quote(t.headings[i]), quote(t.headings[i]+"="))
	}
	return ok
}

// dropEarlierResult makes a sheet that evenhand wrote read as the sheet that it
// was written from, unless --column gives the result a meaning.
func (r *reader) dropEarlierResult(t *table, meanings []meaning) {
	index := func(heading string) int {
		return slices.IndexFunc(t.headings, func(h string) bool { return key(h) == key(heading) })
	}
	reason := index(reasonHeading)
	if reason < 0 {
		return
	}
	t.headings[reason] = ""
	i := index(spareDoctorHeading)
	if i < 0 {
		i = index(doctorHeading)
	}
	if i >= 0 && meanings[i].rank != byFlag {
		r.warn(t.place(), "column %s is an earlier result, and the reports are shared afresh; to keep them with those doctors, add --column %s",
			quote(t.headings[i]), quote(t.headings[i]+"=pinned"))
		t.headings[i], meanings[i] = "", meaning{}
		t.stale = append(t.stale, i)
	}
	t.stale = append(t.stale, reason)
}

func (t *table) lacks(field string, row int) string {
	name := t.kind.flagName(field)
	var found []string
	for _, heading := range t.headings {
		if heading != "" && len(found) < 12 {
			found = append(found, quote(heading))
		}
	}
	if found == nil {
		return fmt.Sprintf("there is no column headed %q, nor anything else", title(name))
	}
	return fmt.Sprintf(`there is no column headed %q (row %d has %s): add that heading, or name your own with --column "HEADING=%s"`,
		title(name), row, strings.Join(found, ", "), name)
}

func title(word string) string { return strings.ToUpper(word[:1]) + word[1:] }

// readRows keeps the rows that stand for a report or a doctor.
func (r *reader) readRows(t *table, headings grid.Row) bool {
	hidden, narrowest := 0, math.MaxInt
	for next, err := range t.grid.Rows {
		if err != nil {
			r.fail(placeOf(t.grid, next.Number), "%v", err)
			return false
		}
		repeatsHeadings := slices.EqualFunc(next.Cells, headings.Cells, func(a, b grid.Cell) bool { return a.Text == b.Text })
		if next.Number > headings.Number && !repeatsHeadings {
			t.rows, narrowest = append(t.rows, next), min(narrowest, len(next.Cells))
		}
	}
	known := t.kind.vocabulary()
	t.rows = slices.DeleteFunc(t.rows, func(next grid.Row) bool {
		id := t.columns["id"]
		beyond := grid.Row{Cells: next.Cells[min(len(headings.Cells), len(next.Cells)):]}
		switch text := next.At(id).Text; {
		case t.grid.Sheet == "" && len(beyond.Cells) > 0 && (!beyond.Empty() || narrowest <= len(headings.Cells)):
			r.fail(t.rowPlace(next), "the row has %d cells under %d headings: put quotes around a value that holds the separator, as 1,200 or a list may",
				len(next.Cells), len(headings.Cells))
		case totalRow.MatchString(text):
			r.fail(t.cellPlace(next, id), "%s looks like a row of totals, not a %s: delete the row", quote(text), t.kind.one)
		case len(t.columns) == 1 && known[key(text)].field == "id":
			r.fail(t.cellPlace(next, id), "%s looks like a heading, not a %s: delete the rows above it", quote(text), t.kind.one)
		default:
			if next.Hidden {
				hidden++
			}
			return false
		}
		return true
	})
	if hidden > 0 {
		r.warn(t.place(), "hidden or filtered rows count like the others (%d of %d)", hidden, len(t.rows))
	}
	return true
}

// nameColumns gives a name of its own to each column that holds something.
func (t *table) nameColumns() {
	for _, r := range t.rows {
		for i, c := range r.Cells {
			if c.Text == "" || slices.Contains(t.stale, i) {
				continue
			}
			t.headings = append(t.headings, make([]string, max(i+1-len(t.headings), 0))...)
			if t.headings[i] == "" {
				t.headings[i] = "Column " + grid.Letter(i)
			}
		}
	}
	taken := map[string]bool{}
	for i, heading := range t.headings {
		for heading != "" && taken[heading] {
			heading += " (" + grid.Letter(i) + ")"
		}
		t.headings[i], taken[heading] = heading, true
	}
}

func (t *table) isRule(column int) bool {
	for _, i := range t.columns {
		if i == column {
			return true
		}
	}
	return false
}

// ref packs a row's other columns. It holds no row number, file name or order
// of columns, which would give the same batch another fingerprint, and no rule:
// a decision must not tell its readers who has a conflict of interest.
func (t *table) ref(r grid.Row) json.RawMessage {
	others := map[string]string{}
	for i, heading := range t.headings {
		if text := r.At(i).Text; heading != "" && text != "" && !t.isRule(i) {
			others[heading] = text
		}
	}
	if len(others) == 0 {
		return nil
	}
	ref, _ := json.Marshal(others) // texts always encode
	return ref
}

func (t *table) place() Place { return placeOf(t.grid, 0) }

func (t *table) rowPlace(r grid.Row) Place { return placeOf(t.grid, r.Number) }

func (t *table) cellPlace(r grid.Row, column int) Place {
	at := t.rowPlace(r)
	at.Column, at.Heading = grid.Letter(column), t.headings[column]
	return at
}

// fieldPlace returns the place of a field's cell, or of the row if no column has it.
func (t *table) fieldPlace(r grid.Row, field string) Place {
	if column, found := t.columns[field]; found {
		return t.cellPlace(r, column)
	}
	return t.rowPlace(r)
}
