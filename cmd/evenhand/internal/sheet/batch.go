package sheet

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/sheet/grid"
	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/solver"
)

// listMarks separate the items of a list in a cell.
const listMarks = ";,|\n"

// A record reads the fields of one row. A field that is absent or at fault
// gives its zero value.
type record struct {
	*reader
	table *table
	row   grid.Row
	// team is nil while the doctors are read, and if they could not be.
	team *roster
}

func (r record) fault(field, format string, args ...any) {
	r.fail(r.table.fieldPlace(r.row, field), format, args...)
}

// cell returns a field's cell, if it has something to read. A dash is nothing,
// except under "Available", where it may as well mean no.
func (r record) cell(field string) (grid.Cell, bool) {
	column, found := r.table.columns[field]
	if !found {
		return grid.Cell{}, false
	}
	c, required := r.row.At(column), slices.Contains(r.table.kind.required, field)
	blank := strings.Trim(c.Text, "-–—") == ""
	switch err := trouble(c); {
	case err != nil:
		r.fault(field, "%v", err)
	case required && blank:
		r.fault(field, "the cell is empty or a dash: fill it in, or delete the row if it holds totals, units or a note")
	case !blank || field == "available" && c.Text != "":
		return c, true
	}
	return grid.Cell{}, false
}

// text takes a word for nothing as nothing: "none" must not tie reports into a
// case. For a number it is an error, as a cap of "none" may be 0 or no cap.
func (r record) text(field string) string {
	c, _ := r.cell(field)
	if field != "id" && slices.Contains([]string{"n/a", "none", "null"}, strings.ToLower(c.Text)) {
		return ""
	}
	return c.Text
}

// parsed returns a field's value, or nil.
func parsed[T any](r record, field string, parse func(grid.Cell) (T, error)) *T {
	c, ok := r.cell(field)
	if !ok {
		return nil
	}
	value, err := parse(c)
	if err != nil {
		r.fault(field, "%v", err)
		return nil
	}
	return &value
}

func (r record) whole(field string) int64 {
	if n := parsed(r, field, whole); n != nil {
		return *n
	}
	return 0
}

// readRow fills in a doctor or a report from the columns that the table has.
func readRow[T any](r record, columns []column[T]) (item T) {
	for _, c := range columns {
		c.read(r, &item)
	}
	return item
}

// presence reads a column of yes and no, of which one means that the doctor is away.
func (r record) presence(field string, meansAway bool, d *messages.Doctor) {
	if answer := parsed(r, field, yes); answer != nil && *answer == meansAway {
		d.Available = new(false)
	}
}

func (r record) adjust() int64 {
	pages := r.whole("adjust")
	if pages != 0 && !r.history {
		r.fault("adjust", "adjust changes the ledger, so the batch needs --history or --ledger; for this batch alone, use load")
	}
	return pages
}

func (r record) capacity(available bool) float64 {
	capacity := parsed(r, "capacity", number)
	if capacity == nil {
		return 0
	}
	if *capacity == 0 && available { // which a batch would take for the default
		r.fault("capacity", `a capacity cannot be 0: for a doctor who gets nothing, write "no" in a column headed "Available"`)
	}
	column := r.table.columns["capacity"]
	if strings.Contains(r.table.headings[column], "%") && !strings.Contains(r.row.At(column).Text, "%") && *capacity > 1 {
		*capacity /= 100
	}
	const least, most = float64(solver.MinCapacity) / solver.FullCapacity, float64(solver.MaxCapacity) / solver.FullCapacity
	if *capacity != 0 && (*capacity < least || *capacity > most) {
		r.fault("capacity", "capacity must be %v to %v, got %v", least, most, *capacity)
	}
	return *capacity
}

func (r record) pinned() string {
	pins := r.names("pinned")
	if len(pins) > 1 {
		r.fault("pinned", "a report can be kept with one doctor, not %d", len(pins))
	}
	return cmp.Or(pins...)
}

func (r record) reviewers() int {
	n := parsed(r, "reviewers", whole)
	if n == nil {
		return 0
	}
	if *n == 0 { // which a batch would take for the default
		r.fault("reviewers", "a report needs 1 reviewer or more, not 0")
	}
	return narrow(*n)
}

// narrow keeps a number that is out of range so where an int has 32 bits.
func narrow(n int64) int { return int(max(min(n, math.MaxInt), math.MinInt)) }

// names reads a list of doctors, and returns their ids.
func (r record) names(field string) []string {
	text := r.text(field)
	if text == "" || r.team == nil {
		return nil
	}
	ids, unknown := r.team.find(text)
	for _, name := range unknown {
		if !r.errors.more { // suggestions are costly, and later ones are never shown
			r.fault(field, "no doctor is called %s; the nearest name is %s", quote(name), quote(nearest(name, r.team.ids)))
		} else {
			r.fault(field, "no doctor is called %s", quote(name))
		}
	}
	return ids
}

func (r *reader) readDoctors(t *table) ([]messages.Doctor, *roster) {
	team, list := &roster{byName: map[string]string{}}, make([]messages.Doctor, len(t.rows))
	least, most := math.Inf(1), 0.0
	for i, row := range t.rows {
		list[i] = readRow(record{r, t, row, nil}, doctorColumns)
		list[i].Ref = t.ref(row)
		if list[i].ID != "" {
			// Two spellings of a name become one id, which is then found repeated.
			list[i].ID = team.enrol(list[i].ID)
		}
		capacity := cmp.Or(list[i].Capacity, 1)
		least, most = min(least, capacity), max(most, capacity)
	}
	r.checkRepeats(t, func(i int) string { return list[i].ID })
	if least <= 1 && most >= 10 {
		r.warn(t.place(), "capacities run from %g to %g, and 1 (or an empty cell) is full time; for a percentage, write %g%%", least, most, most)
	}
	if len(team.ids) == 0 {
		return list, nil
	}
	return list, team
}

func (r *reader) readReports(t *table, team *roster) []messages.Report {
	list := make([]messages.Report, len(t.rows))
	for i, row := range t.rows {
		list[i] = readRow(record{r, t, row, team}, reportColumns)
		list[i].Ref = t.ref(row)
	}
	r.checkRepeats(t, func(i int) string { return list[i].ID })
	return list
}
