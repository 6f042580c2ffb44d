package sheet

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/evenhand/evenhand/messages"
)

// listMarks separate the items of a list in a cell.
const listMarks = ";,|\n"

// A record reads the fields of one row. A field that is absent or at fault
// gives its zero value.
type record struct {
	*reader
	table *table
	row   row
}

func (r record) fault(field, format string, args ...any) {
	r.failAt(r.table, r.row, r.table.columns[field], format, args...)
}

// cell returns a field's cell, if it has something to read. A dash is nothing,
// except under "Available", where it may as well mean no.
func (r record) cell(field string) (cell, bool) {
	column, found := r.table.columns[field]
	if !found {
		return cell{}, false
	}
	c, required := r.row.at(column), slices.Contains(r.table.kind.required, field)
	blank := strings.Trim(c.text, "-–—") == ""
	switch err := c.trouble(); {
	case err != nil:
		r.fault(field, "%v", err)
	case required && blank:
		r.fault(field, "the cell is empty or a dash: fill it in, or delete the row if it holds totals, units or a note")
	case !blank || field == "available" && c.text != "":
		return c, true
	}
	return cell{}, false
}

// text takes a word for nothing as nothing: "none" must not tie reports into a
// case. For a number it is an error, as a cap of "none" may be 0 or no cap.
func (r record) text(field string) string {
	c, _ := r.cell(field)
	if field != "id" && slices.Contains([]string{"n/a", "none", "null"}, strings.ToLower(c.text)) {
		return ""
	}
	return c.text
}

// parsed returns a field's value, or nil.
func parsed[T any](r record, field string, parse func(cell) (T, error)) *T {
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
	if n := parsed(r, field, cell.whole); n != nil {
		return *n
	}
	return 0
}

func (r record) doctor() messages.Doctor {
	d := messages.Doctor{
		ID:          r.text("id"),
		Specialties: split(r.text("specialties"), listMarks),
		Load:        r.whole("load"),
		MaxPages:    parsed(r, "max_pages", cell.whole),
		MaxReports:  parsed(r, "max_reports", cell.whole),
		Adjust:      r.whole("adjust"),
		Ref:         r.table.ref(r.row),
	}
	available, away := parsed(r, "available", cell.yes), parsed(r, "away", cell.yes)
	if available != nil && !*available || away != nil && *away {
		d.Available = new(false)
	}
	d.Capacity = r.capacity(d.Available == nil)
	return d
}

func (r record) capacity(available bool) float64 {
	capacity := parsed(r, "capacity", cell.number)
	if capacity == nil {
		return 0
	}
	if *capacity == 0 && available { // which a batch would take for the default
		r.fault("capacity", `a capacity cannot be 0: for a doctor who gets nothing, write "no" in a column headed "Available"`)
	}
	column := r.table.columns["capacity"]
	if strings.Contains(r.table.headings[column], "%") && !strings.Contains(r.row.at(column).text, "%") && *capacity > 1 {
		*capacity /= 100
	}
	return *capacity
}

func (r record) report(team *roster) messages.Report {
	report := messages.Report{
		ID:        r.text("id"),
		Pages:     r.whole("pages"),
		Specialty: r.text("specialty"),
		Exclude:   r.names("exclude", team),
		Case:      r.text("case"),
		Priority:  narrow(r.whole("priority")),
		Ref:       r.table.ref(r.row),
	}
	if pins := r.names("pinned", team); len(pins) > 1 {
		r.fault("pinned", "a report can be kept with one doctor, not %d", len(pins))
	} else if len(pins) == 1 {
		report.Pinned = pins[0]
	}
	if n := parsed(r, "reviewers", cell.whole); n != nil && *n == 0 { // which a batch would take for the default
		r.fault("reviewers", "a report needs 1 reviewer or more, not 0")
	} else if n != nil {
		report.Reviewers = narrow(*n)
	}
	return report
}

// narrow keeps a number that is out of range so where an int has 32 bits.
func narrow(n int64) int { return int(max(min(n, math.MaxInt), math.MinInt)) }

// names reads a list of doctors, and returns their ids.
func (r record) names(field string, team *roster) []string {
	text := r.text(field)
	if text == "" || team == nil {
		return nil
	}
	ids, unknown := team.find(text)
	for _, name := range unknown {
		if len(r.errors) < maxErrors { // suggestions are costly, and later ones are never shown
			r.fault(field, "no doctor is called %s; the nearest name is %s", quote(name), quote(nearest(name, team.ids)))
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
		list[i] = record{r, t, row}.doctor()
		if list[i].ID != "" {
			// Two spellings of a name become one id, which Validate finds repeated.
			list[i].ID = team.enrol(list[i].ID)
		}
		capacity := cmp.Or(list[i].Capacity, 1)
		least, most = min(least, capacity), max(most, capacity)
	}
	if least <= 1 && most >= 10 {
		r.warn(t.grid.place(), "capacities run from %g to %g, and 1 (or an empty cell) is full time; for a percentage, write %g%%", least, most, most)
	}
	if len(team.ids) == 0 {
		return list, nil
	}
	return list, team
}

func (r *reader) readReports(t *table, team *roster) []messages.Report {
	list := make([]messages.Report, len(t.rows))
	for i, row := range t.rows {
		list[i] = record{r, t, row}.report(team)
	}
	return list
}
