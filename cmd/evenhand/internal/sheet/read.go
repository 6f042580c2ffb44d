// Package sheet reads a batch from spreadsheets as people save them, and writes
// answers and ledgers as spreadsheets. It knows what columns mean; the file
// formats are left to its packages grid and export.
//
// What can be read in one way is read; what can be read in two is refused with
// its file, row and column. The rules of a batch are not repeated here: the
// faults that package messages finds are traced back to their cells.
package sheet

import (
	"bytes"
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/sheet/grid"
	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/solver"
)

// DefaultID is the id of a batch that is given none. It is not the file's name,
// since the id seeds the solver and a copy of a file should get the same answer.
const DefaultID = "sheet"

// A File is a spreadsheet. Its name serves only in messages.
type File struct {
	Name string
	Data []byte
}

// Is reports whether a file is a spreadsheet rather than JSON: by the ending of
// its name where that tells, and else by how it begins.
func Is(name string, data []byte) bool {
	switch strings.ToLower(filepath.Ext(name)) {
	case ".csv", ".tsv", ".tab", ".xlsx", ".xlsm", ".xls", ".xlsb", ".ods", ".numbers":
		return true
	case ".json", ".jsonl", ".ndjson":
		return false
	}
	// The bytes skipped are white space and what Unicode's encodings put before a brace.
	start := bytes.TrimLeftFunc(data[:min(len(data), 4096)], func(r rune) bool { return strings.ContainsRune(" \t\r\n\x00\ufeff\ufffd", r) })
	return len(start) > 0 && start[0] != '{' && start[0] != '['
}

// Input says what to make a batch of.
type Input struct {
	Reports File
	// Sheet names the workbook's sheet of reports, where several could be it.
	Sheet string
	// Doctors lists the doctors. Without it there are DoctorCount of them, all
	// alike; and without that, the workbook of reports has a sheet for them.
	Doctors     *File
	DoctorCount int
	// Columns say what headings mean, each as HEADING=FIELD.
	Columns []string
	// ID, Team and History are the batch's. ID defaults to [DefaultID].
	ID, Team string
	History  bool
}

// A Source is a valid batch, with the rows that it was read from.
type Source struct {
	Batch messages.Batch
	// Warnings are about what was read in a way that the user may not have meant.
	Warnings []Problem

	// doctors is nil when they were given as a number.
	reports, doctors *table
}

// A reader gathers what one [Read] has to say.
type reader struct {
	mappings         []*mapping
	history          bool
	errors, warnings problemList
}

// Read makes a batch of spreadsheets. Its error is always an [*Error].
func Read(in Input) (*Source, error) {
	r := &reader{history: in.History}
	if r.parseMappings(in.Columns); r.failed() {
		return nil, r.failure()
	}
	s := &Source{Batch: messages.Batch{ID: cmp.Or(in.ID, DefaultID), Team: in.Team, History: in.History}}
	book := r.open(in.Reports, reports)
	s.reports = r.find(r.reportSheets(book, in.Sheet), reports)

	var team *roster
	switch {
	case in.Doctors != nil:
		s.doctors = r.find(r.doctorSheets(r.open(*in.Doctors, doctors), nil), doctors)
	case in.DoctorCount < 0 || in.DoctorCount > solver.MaxDoctors:
		r.fail(Place{File: "--doctors"}, "the number of doctors must be 1 to %d, got %d", solver.MaxDoctors, in.DoctorCount)
	case in.DoctorCount > 0:
		s.Batch.Doctors, team = numbered(in.DoctorCount)
	case s.reports != nil:
		sheets := r.doctorSheets(book, s.reports)
		if sheets == nil {
			r.fail(Place{File: in.Reports.Name}, `the doctors are missing: give --doctors a file or a number, or add a sheet named "Doctors" to a workbook`)
		}
		s.doctors = r.find(sheets, doctors)
	}
	if s.doctors != nil {
		s.Batch.Doctors, team = r.readDoctors(s.doctors)
	}
	if s.reports != nil {
		s.Batch.Reports = r.readReports(s.reports, team)
		r.checkTotals(s.reports, s.Batch.Reports)
	}
	r.validate(s)
	if r.failed() {
		return nil, r.failure()
	}

	for _, m := range r.mappings {
		if !m.used {
			r.fail(Place{File: "--column"}, "no column is headed %s", quote(m.heading))
		}
	}
	if r.failed() {
		return nil, r.failure()
	}
	if len(s.Batch.Reports) == 0 {
		r.warn(s.reports.place(), "there are no reports under the headings")
	}
	r.warnOfUnknownSpecialties(s.reports, &s.Batch)
	r.warnOfAlikeCases(s.reports, s.Batch.Reports)
	s.Warnings = r.warnings.problems
	return s, nil
}

// open returns a file's grids, or nil once it has said why there are none.
func (r *reader) open(f File, k kind) []grid.Grid {
	book, err := grid.Open(f.Name, f.Data)
	if err != nil {
		r.fail(Place{File: f.Name}, "%v", err)
	}
	if book.Guess != "" {
		r.warn(Place{File: f.Name}, "the file is not UTF-8, so it was read as %s; if names look wrong, save it as CSV UTF-8", book.Guess)
	}
	// The separator of a text file is the one that shows the most headings of the kind.
	var best fit
	for i, g := range book.Splits {
		if found := r.findHeadings(g, k).fit; i == 0 || found.beats(best) {
			book.Sheets, best = []grid.Grid{g}, found
		}
	}
	return book.Sheets
}

// find returns the kind's table among the grids, or nil.
func (r *reader) find(grids []grid.Grid, k kind) *table {
	if len(grids) == 0 {
		return nil
	}
	best, ok := r.pick(grids, k)
	if !ok {
		return nil
	}
	return r.newTable(best, k)
}

// reportSheets returns the grids that may hold the reports.
func (r *reader) reportSheets(book []grid.Grid, named string) []grid.Grid {
	if named == "" || len(book) == 0 {
		return prefer(book, func(g grid.Grid) bool { return !g.Hidden && !doctors.namesSheet(g) })
	}
	var names []string
	for _, g := range book {
		if fold(g.Sheet) == fold(named) {
			return []grid.Grid{g}
		}
		names = append(names, quote(g.Sheet))
	}
	if book[0].Sheet == "" {
		r.fail(Place{File: book[0].File}, "--sheet is for workbooks, and this is a text file")
	} else {
		r.fail(Place{File: book[0].File}, "no sheet is named %s; there are %s", quote(named), strings.Join(names, ", "))
	}
	return nil
}

// doctorSheets returns the grids that may hold the doctors. In the workbook that
// also holds the reports, any list of names will not do: the sheet must be named
// for doctors, or have a heading that only doctors have.
func (r *reader) doctorSheets(book []grid.Grid, beside *table) []grid.Grid {
	likely := func(g grid.Grid) bool {
		if beside != nil && g.Sheet == beside.grid.Sheet {
			return false
		}
		if doctors.namesSheet(g) {
			return true
		}
		if g.Sheet == "" || g.Sheet == summarySheet || g.Hidden || r.findHeadings(g, reports).complete(reports) {
			return false
		}
		c := r.findHeadings(g, doctors)
		return c.complete(doctors) && (c.fit.fields > 1 || slices.ContainsFunc(c.headings.Cells, func(c grid.Cell) bool {
			return strings.HasPrefix(key(c.Text), doctors.one)
		}))
	}
	if beside == nil {
		return prefer(book, likely)
	}
	return filter(book, likely)
}

// filter returns the grids that pass, or nil.
func filter(grids []grid.Grid, passes func(grid.Grid) bool) (passed []grid.Grid) {
	for _, g := range grids {
		if passes(g) {
			passed = append(passed, g)
		}
	}
	return passed
}

// prefer returns the grids that pass, or all of them if none does.
func prefer(grids []grid.Grid, passes func(grid.Grid) bool) []grid.Grid {
	if passed := filter(grids, passes); passed != nil {
		return passed
	}
	return grids
}
