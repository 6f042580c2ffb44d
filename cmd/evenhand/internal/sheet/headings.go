package sheet

import (
	"regexp"
	"slices"
	"strings"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/sheet/grid"
)

// aside is a remark in a heading, as in "Pages (approx.)".
var aside = regexp.MustCompile(`\(.*\)|\[.*\]`)

// A mapping is one --column flag.
type mapping struct {
	heading, target string
	used            bool
}

// parseMappings reads flags of the form HEADING=FIELD. An empty FIELD is no rule.
func (r *reader) parseMappings(flags []string) {
	for _, flag := range flags {
		at := strings.LastIndex(flag, "=")
		m := mapping{heading: grid.Clean(flag[:max(at, 0)]), target: grid.Clean(flag[at+1:])}
		_, ofReports := reports.target(m.target)
		_, ofDoctors := doctors.target(m.target)
		if m.heading != "" && (m.target == "" || ofReports || ofDoctors) {
			r.mappings = append(r.mappings, &m)
			continue
		}
		var names []string
		for _, k := range []kind{reports, doctors} {
			for _, f := range k.fields {
				names = append(names, k.flagName(f.name))
			}
		}
		r.fail(Place{File: "--column " + quote(flag)}, "write HEADING=FIELD, where FIELD is empty or one of %s", strings.Join(names, ", "))
	}
}

// meanings returns what each cell of a row would mean as a heading. A field is
// empty where the cell means nothing.
func (r *reader) meanings(headings grid.Row, k kind, known map[string]meaning) []meaning {
	meanings := make([]meaning, len(headings.Cells))
	for i, c := range headings.Cells {
		if c.Text == "" || len(c.Text) > 256 {
			continue
		}
		m, ok := known[key(c.Text)]
		if !ok {
			m = known[key(aside.ReplaceAllString(c.Text, ""))]
		}
		for _, flag := range r.mappings {
			// The flags hold for both lists, and "Doctor=" is not meant to cost the doctors their names.
			if field, ok := k.target(flag.target); flag.names(c.Text) && (ok || flag.target == "" && m.field != "id") {
				m = meaning{field, byFlag}
			}
		}
		meanings[i] = m
	}
	return meanings
}

func (m *mapping) names(heading string) bool { return fold(m.heading) == fold(heading) }

// A fit says how well a row would do as headings.
type fit struct {
	required, fields int
	// width is the row's number of cells; ragged, how many rows below it have more.
	width, ragged int
}

func (f fit) beats(g fit) bool {
	if f.fields == 0 && g.fields == 0 {
		return f.width > g.width
	}
	return slices.Compare([]int{f.required, f.fields, -f.ragged}, []int{g.required, g.fields, -g.ragged}) > 0
}

// A candidate is the row of a grid that is most like headings.
type candidate struct {
	grid     grid.Grid
	headings grid.Row
	fit      fit
	// err is what kept the grid from being searched to the usual depth.
	err    error
	errRow int
}

func (r *reader) findHeadings(g grid.Grid, k kind) candidate {
	best, known := candidate{grid: g}, k.vocabulary()
	seen, sinceBest := 0, 0
	for next, err := range g.Rows {
		if err != nil {
			best.err, best.errRow = err, next.Number
			break
		}
		f, fields := fit{width: len(next.Cells)}, map[string]bool{"": true}
		for _, m := range r.meanings(next, k, known) {
			if !fields[m.field] {
				fields[m.field] = true
				f.fields++
				if slices.Contains(k.required, m.field) {
					f.required++
				}
			}
		}
		// A title such as "Doctors" fits as well as the lone heading under it.
		underTitle := sinceBest == 0 && f.fields == 1 && !best.fit.beats(f)
		sinceBest++
		if underTitle || f.beats(fit{required: best.fit.required, fields: best.fit.fields, width: best.fit.width}) {
			best.headings, best.fit, sinceBest = next, f, 0
		} else if f.width > best.fit.width {
			best.fit.ragged++
		}
		if seen++; seen > grid.MaxTitleRows {
			break
		}
	}
	return best
}

// complete reports whether the candidate has every column that the kind needs.
func (c candidate) complete(k kind) bool { return c.fit.required == len(k.required) }

// pick returns the grid that holds the kind's list, or else the one that comes
// nearest, to be reported for what it lacks.
func (r *reader) pick(grids []grid.Grid, k kind) (candidate, bool) {
	var complete, unread []candidate
	var best candidate
	for i, g := range grids {
		c := r.findHeadings(g, k)
		if k.namesSheet(g) && (c.fit.fields > 0 || c.err != nil) {
			return c, true // even at fault: another sheet must not stand in for it
		}
		if c.err != nil {
			unread = append(unread, c)
		}
		if c.complete(k) {
			complete = append(complete, c)
		}
		if i == 0 || c.fit.beats(best.fit) {
			best = c
		}
	}
	if complete == nil && unread != nil {
		return unread[0], true
	}
	if len(complete) <= 1 {
		for _, c := range unread {
			if !c.complete(k) {
				r.warn(placeOf(c.grid, 0), "the sheet could not be read, and was passed over")
			}
		}
		return best, true
	}
	var names []string
	for _, c := range complete {
		names = append(names, quote(c.grid.Sheet))
	}
	advice := `name the right one "Doctors"`
	if k.many == reports.many {
		advice = "choose one with --sheet"
	}
	r.fail(Place{File: best.grid.File}, "the sheets %s could each hold the %s: %s", strings.Join(names, ", "), k.many, advice)
	return best, false
}

func (k kind) namesSheet(g grid.Grid) bool { return slices.Contains(k.sheetNames, fold(g.Sheet)) }
