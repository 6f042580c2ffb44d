package sheet

import (
	"slices"
	"strings"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/sheet/export"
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
	// label heads the column in a template, which has those with an example.
	label, example, help string
	accepts              export.Accepts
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
	fields: fieldsOf(reportColumns),
}

var doctors = kind{
	one: "doctor", many: "doctors", required: []string{"id"}, sheetNames: words("doctors, doctor, roster, physicians, staff, team"),
	fields: fieldsOf(doctorColumns),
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
