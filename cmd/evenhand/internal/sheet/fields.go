package sheet

import (
	"slices"
	"strings"
)

// A field is what a column can mean.
type field struct {
	// name is the field's name in a batch, and what --column calls it.
	name string
	// headings mean the field. Two such columns in one sheet are an error.
	headings []string
	// fallbacks mean it where no heading, and no earlier fallback, does.
	fallbacks []string
	// stems are parts of words that make an unknown heading worth a warning.
	stems []string
}

// A kind is one of the two lists of a batch.
type kind struct {
	// one and many are what its rows are called; many is also the list's name in a batch.
	one, many string
	fields    []field
	required  []string
	// sheetNames mark a workbook's sheet as holding this list.
	sheetNames []string
}

func words(list string) []string { return strings.Split(list, ", ") }

var reports = kind{
	one: "report", many: "reports", required: []string{"id", "pages"}, sheetNames: words("reports, report"),
	fields: []field{
		{name: "id", fallbacks: words("report id, id, report, report no, report number, report nr, reports, report name, document id, document, name, title, report title, file name, file")},
		{name: "pages", headings: words("pages, page count, pages count, number of pages, no of pages, nr of pages, num pages, total pages, pp"), fallbacks: words("page, length, minutes, effort")},
		{name: "specialty", headings: words("specialty, speciality, specialties, specialities, specialism, required specialty"), stems: words("specia")},
		{name: "exclude", headings: words("exclude, excluded, excludes, exclusion, exclusions, excluded doctors, conflict, conflicts, conflict of interest, conflicts of interest, coi"), stems: words("conflic, exclu")},
		{name: "pinned", headings: words("pinned, pin, pinned to, assigned to, assign to, assigned doctor, assignee"), fallbacks: words("doctor"), stems: words("pinn, assign")},
		{name: "case", headings: words("case, case id, case no, case number")},
		{name: "reviewers", headings: words("reviewers, number of reviewers, reviewer count, readers"), stems: words("reviewer")},
		{name: "priority", headings: words("priority, prio"), stems: words("priorit, urgen")},
	},
}

var doctors = kind{
	one: "doctor", many: "doctors", required: []string{"id"}, sheetNames: words("doctors, doctor, roster, physicians, staff, team"),
	fields: []field{
		{name: "id", fallbacks: words("doctor id, id, doctor, doctors, doctor name, physician, physicians, name, names, full name, reviewer")},
		{name: "capacity", headings: words("capacity, fte, wte, full time equivalent"), stems: words("capac, parttime, fulltime")},
		{name: "specialties", headings: words("specialties, specialities, specialty, speciality, specialism, specialisms"), fallbacks: words("skills"), stems: words("specia")},
		// Away comes first, as its stems hold that of its opposite.
		{name: "away", headings: words("away, absent, unavailable, not available, on leave"), stems: words("unavaila, notavaila, absen, leave, holiday, vacation")},
		{name: "available", headings: words("available, availability"), fallbacks: words("present"), stems: words("availa")},
		{name: "load", headings: words("load, current load, backlog, pages on desk"), stems: words("workload")},
		{name: "max_pages", headings: words("max pages, maximum pages, pages max, page limit, page cap"), stems: words("max, limit")},
		{name: "max_reports", headings: words("max reports, maximum reports, reports max, report limit, report cap")},
		{name: "adjust", headings: words("adjust, adjustment")},
	},
}

// A meaning is a heading's claim to a field. The lowest rank wins it.
type meaning struct {
	field string
	rank  int
}

// The ranks above those of the fallbacks.
const (
	byFlag    = -2
	byHeading = -1
)

// vocabulary returns what each known heading means, by its key.
func (k kind) vocabulary() map[string]meaning {
	known := map[string]meaning{}
	for _, f := range k.fields {
		for _, heading := range f.headings {
			known[key(heading)] = meaning{f.name, byHeading}
		}
		for rank, heading := range f.fallbacks {
			known[key(heading)] = meaning{f.name, rank}
		}
	}
	return known
}

// target returns the field that --column means by name, if this kind has it.
func (k kind) target(name string) (string, bool) {
	if key(name) == k.one || key(name) == "id" {
		return "id", true
	}
	for _, f := range k.fields {
		if slices.ContainsFunc(f.headings, func(heading string) bool { return key(heading) == key(name) }) {
			return f.name, true
		}
	}
	return "", false
}

// flagName is the name of a field in --column, where the two ids must be told apart.
func (k kind) flagName(field string) string {
	if field == "id" {
		return k.one
	}
	return field
}

// resembles returns the field that an unknown heading may have been meant for.
func (k kind) resembles(heading string) (string, bool) {
	heading = key(heading)
	for _, f := range k.fields {
		if slices.ContainsFunc(f.headings, func(known string) bool { return misspells(heading, key(known)) }) {
			return f.name, true
		}
	}
	for _, f := range k.fields {
		if slices.ContainsFunc(f.stems, func(stem string) bool { return strings.Contains(heading, stem) }) {
			return f.name, true
		}
	}
	return "", false
}
