package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/render"
	"github.com/evenhand/evenhand/messages"
)

// How much one [Read] says.
const (
	maxErrors   = messages.MaxFaults
	maxWarnings = 20
)

// Errors lists all that is wrong with the input, in the order of its rows. Each
// is one line that names its place and is safe on a terminal.
type Errors []string

func (e Errors) Error() string { return strings.Join(e, "\n") }

// A problem is one of the [Errors], with what it takes to sort them.
type problem struct {
	// list is the kind's name, and empty for a problem that is in no row.
	list        string
	row, column int
	text        string
}

func (r *reader) warn(place, format string, args ...any) {
	if len(r.warnings) < maxWarnings {
		r.warnings = append(r.warnings, render.Safe(place+": "+fmt.Sprintf(format, args...)))
	}
}

func (r *reader) fail(place, format string, args ...any) {
	r.errors = append(r.errors, problem{text: place + ": " + fmt.Sprintf(format, args...)})
}

// failAt records a problem with a cell, or with its row if column is negative.
func (r *reader) failAt(t *table, at row, column int, format string, args ...any) {
	t.faulty[position{at.number, column}] = true
	if len(r.errors) > maxErrors {
		return
	}
	r.errors = append(r.errors, problem{t.kind.many, at.number, column, t.cellPlace(at, column) + ": " + fmt.Sprintf(format, args...)})
}

func (r *reader) failure() Errors {
	slices.SortStableFunc(r.errors, func(a, b problem) int {
		return cmp.Or(cmp.Compare(a.list, b.list), cmp.Compare(a.row, b.row), cmp.Compare(a.column, b.column))
	})
	var lines Errors
	for _, p := range r.errors[:min(len(r.errors), maxErrors)] {
		lines = append(lines, render.Safe(p.text))
	}
	if len(r.errors) > maxErrors {
		lines = append(lines, fmt.Sprintf("and more: these are the first %d errors", maxErrors))
	}
	return lines
}

var (
	// fieldPath is a fault's path into one of the batch's lists.
	fieldPath = regexp.MustCompile(`^/(doctors|reports)(?:/(\d+)/(\w+))?`)
	// rowPath is how a fault's message ends when it points at an earlier row.
	rowPath = regexp.MustCompile(`/(?:doctors|reports)/(\d+)( has it too)$`)
)

// validate traces the batch's faults back to their cells. A cell that could not
// be read has had its say, so the zero that stands in for it is passed over.
func (r *reader) validate(s *Source) {
	faults, _ := errors.AsType[messages.Faults](s.Batch.Validate())
	// Where a fault speaks of JSON, a sheet has flags and columns.
	inSheetTerms := strings.NewReplacer(`"history": true`, "--history or --ledger", `"available": false`, `"no" under "Available"`)
	for _, f := range faults {
		path := fieldPath.FindStringSubmatch(f.Path)
		if path == nil {
			r.fail("--"+strings.TrimPrefix(f.Path, "/"), "%s", f.Message)
			continue
		}
		t, message := s.reports, inSheetTerms.Replace(f.Message)
		if path[1] == doctors.many {
			t = s.doctors
		}
		if t == nil {
			continue // the table could not be read, and that has been said
		}
		i, err := strconv.Atoi(path[2])
		if err != nil {
			r.fail(t.grid.place(), "%s", message)
			continue
		}
		if m := rowPath.FindStringSubmatch(message); m != nil {
			earlier, _ := strconv.Atoi(m[1])
			message = fmt.Sprintf("%srow %d%s", strings.TrimSuffix(message, m[0]), t.rows[earlier].number, m[2])
		}
		column, found := t.columns[path[3]]
		if !found {
			column = -1
		}
		if !t.faulty[position{t.rows[i].number, column}] {
			r.failAt(t, t.rows[i], column, "%s", message)
		}
	}
}
