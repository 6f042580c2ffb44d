package sheet

import (
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/evenhand/evenhand/messages"
)

// warnOfUnknownSpecialties points out specialties that nobody has, where that
// looks like a slip. They are no error: the decision leaves their reports over.
func (r *reader) warnOfUnknownSpecialties(t *table, b *messages.Batch) {
	held := map[string]bool{}
	for _, d := range b.Doctors {
		for _, specialty := range d.Specialties {
			held[foldSpecialty(specialty)] = true
		}
	}
	known, seen := slices.Sorted(maps.Keys(held)), map[string]bool{}
	for i, report := range b.Reports {
		specialty, column := foldSpecialty(report.Specialty), t.columns["specialty"]
		if specialty == "" || held[specialty] || seen[specialty] {
			continue
		}
		if len(held) == 0 {
			r.warn(t.place(), "no doctor has a specialty, so reports that need one are left over; to share them among all, add --column %s", quote(t.headings[column]+"="))
			return
		}
		if strings.ContainsAny(specialty, listMarks) {
			r.warn(t.cellPlace(t.rows[i], column), "no doctor can have the specialty %s, as theirs are split at commas, semicolons and bars: give the report one specialty, with none of these in its name", quote(report.Specialty))
		} else if meant := nearest(specialty, known); key(specialty) == key(meant) || misspells(key(specialty), key(meant)) {
			r.warn(t.cellPlace(t.rows[i], column), "no doctor has the specialty %s; did you mean %s?", quote(report.Specialty), quote(meant))
		}
		if seen[specialty] = true; len(seen) == maxWarnings {
			return
		}
	}
}

// warnOfAlikeCases points out cases that a spreadsheet's filter would take for
// one. They stay apart, as some systems tell their ids by letter case.
func (r *reader) warnOfAlikeCases(t *table, list []messages.Report) {
	first := map[string]string{}
	for i, report := range list {
		name := fold(report.Case)
		if earlier, seen := first[name]; !seen {
			first[name] = report.Case
		} else if earlier != report.Case {
			r.warn(t.cellPlace(t.rows[i], t.columns["case"]), "%s and %s are two cases; if they are one, spell them alike", quote(earlier), quote(report.Case))
		}
	}
}

// foldSpecialty returns the form in which the solver compares specialties.
func foldSpecialty(specialty string) string {
	return norm.NFKC.String(cases.Fold().String(norm.NFKC.String(specialty)))
}
