package sheet

import (
	"cmp"
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/render"
	"github.com/evenhand/evenhand/messages"
)

// The headings of the columns that a result adds. The reason's is always there,
// and is how a result is known when it is read in again.
const (
	doctorHeading      = "Doctor"
	spareDoctorHeading = "Doctor (evenhand)" // where the user has a "Doctor" of their own
	reasonHeading      = "Left over because"
)

const (
	reportsSheet = "Reports"
	doctorsSheet = "Doctors"
	summarySheet = "Summary"
)

// A line is one row to write.
type line struct {
	cells []cell
	look  look
}

// A look is how a workbook shows a line. CSV has no use for it.
type look int

const (
	ordinary look = iota
	heading
	// caption is a sentence that runs on over the cells to its right.
	caption
	alert
)

func texts(l look, values ...string) line {
	cells := make([]cell, len(values))
	for i, text := range values {
		cells[i].text = text
	}
	return line{cells, l}
}

func (l line) with(cells ...cell) line {
	l.cells = append(l.cells, cells...)
	return l
}

func numeric[N int | int64 | float64](n N) cell {
	digits := strconv.FormatFloat(float64(n), 'f', -1, 64)
	return cell{text: digits, stored: digits}
}

// An outcome is what became of one report, or of a batch that was rejected.
type outcome struct {
	team, batch, report string
	pages               int64
	ref                 json.RawMessage
	doctors             []string
	reason              string
}

// outcomes returns one for each report: the assigned, then the left-overs.
func outcomes(a messages.Answer) []outcome {
	if r := a.Rejection; r != nil {
		return []outcome{{team: r.Team, batch: r.ID, reason: "the batch was rejected: " + r.Errors.Error()}}
	}
	d := a.Decision
	var all []outcome
	for _, given := range d.Assignments {
		if len(all) == 0 || all[len(all)-1].report != given.Report {
			all = append(all, outcome{team: d.Team, batch: d.ID, report: given.Report, pages: given.Pages, ref: given.Ref})
		}
		last := &all[len(all)-1]
		last.doctors = append(last.doctors, given.Doctor)
	}
	for _, left := range d.Unassigned {
		all = append(all, outcome{team: d.Team, batch: d.ID, report: left.Report, pages: left.Pages, ref: left.Ref, reason: cmp.Or(left.Message, string(left.Reason))})
	}
	return all
}

// identity returns the report's id and pages.
func (o outcome) identity() []cell {
	if o.report == "" {
		return []cell{{}, {}}
	}
	return []cell{{text: o.report}, numeric(o.pages)}
}

// appendTo ends a line with the doctors and the reason.
func (o outcome) appendTo(l line) line {
	if o.reason != "" {
		l.look = alert
	}
	return l.with(cell{text: strings.Join(o.doctors, "; ")}, cell{text: o.reason})
}

// resultHeadings ends a line of headings as [outcome.appendTo] ends the others.
func resultHeadings(l line) line {
	doctor := doctorHeading
	if slices.ContainsFunc(l.cells, func(c cell) bool { return key(c.text) == key(doctorHeading) }) {
		doctor = spareDoctorHeading
	}
	return l.with(cell{text: doctor}, cell{text: reasonHeading})
}

// resultLines returns a line for each report, under headings: the user's own
// rows if the one answer is a decision on src, and else what the answers hold.
func resultLines(answers []messages.Answer, src *Source) []line {
	var all []outcome
	for _, a := range answers {
		all = append(all, outcomes(a)...)
	}
	if src == nil || len(answers) != 1 || answers[0].Decision == nil {
		return linesOfOutcomes(all, len(answers) > 1)
	}
	byReport := make(map[string]outcome, len(all))
	for _, o := range all {
		byReport[o.report] = o
	}
	lines := src.reports.lines()
	lines[0] = resultHeadings(lines[0])
	for i, report := range src.Batch.Reports {
		lines[i+1] = byReport[report.ID].appendTo(lines[i+1])
	}
	return lines
}

// lines returns the table as it was read, less the columns that hold nothing.
func (t *table) lines() []line {
	lines := make([]line, 1+len(t.rows))
	lines[0].look = heading
	for column, name := range t.headings {
		if name == "" {
			continue
		}
		lines[0] = lines[0].with(cell{text: name})
		for i, r := range t.rows {
			lines[i+1] = lines[i+1].with(r.at(column))
		}
	}
	return lines
}

// maxDetailColumns keeps refs whose keys are all different from widening a
// sheet without end. Past it, the details share one column.
const maxDetailColumns = 100

// linesOfOutcomes gives each detail of the refs a column.
func linesOfOutcomes(all []outcome, manyBatches bool) []line {
	var names []string
	details := make([][]render.Detail, len(all))
	for i, o := range all {
		details[i] = render.Details(o.ref)
		for _, d := range details[i] {
			if at, found := slices.BinarySearch(names, d.Name); !found {
				names = slices.Insert(names, at, d.Name)
			}
			if len(names) > maxDetailColumns {
				return append([]line{feedHeadings()}, feedLines(all)...)
			}
		}
	}
	lines := []line{resultHeadings(texts(heading, append([]string{"Team", "Batch", "Report", "Pages"}, names...)...))}
	for i, o := range all {
		others := make([]cell, len(names))
		for _, d := range details[i] {
			at, _ := slices.BinarySearch(names, d.Name)
			others[at].text = d.Text
		}
		lines = append(lines, o.appendTo(texts(ordinary, o.team, o.batch).with(o.identity()...).with(others...)))
	}
	if !manyBatches {
		for i := range lines {
			lines[i].cells = lines[i].cells[2:]
		}
	}
	return lines
}

func feedHeadings() line {
	return resultHeadings(texts(heading, "Team", "Batch", "Report", "Pages", "Ref"))
}

func feedLines(all []outcome) []line {
	lines := make([]line, len(all))
	for i, o := range all {
		lines[i] = o.appendTo(texts(ordinary, o.team, o.batch).with(o.identity()...).with(cell{text: string(o.ref)}))
	}
	return lines
}

// summaryLines returns, for each answer, its verdict and a line for each doctor.
func summaryLines(answers []messages.Answer) []line {
	var lines []line
	for _, a := range answers {
		if r := a.Rejection; r != nil {
			lines = append(lines, texts(caption, render.Heading(a)+": "+render.Verdict(a)), line{})
			continue
		}
		d := a.Decision
		lines = append(lines,
			texts(caption, render.Heading(a)+": "+render.Tally(d)),
			texts(caption, render.Verdict(a)),
			texts(heading, "Doctor", "Reports", "Pages", "Load", "Carried", "Total", "Fair share", "Capacity", "Group"))
		for i, fair := range render.FairShares(d.Doctors) {
			s := d.Doctors[i]
			group := numeric(s.Group)
			if s.Group == 0 {
				group = cell{text: "away"}
			}
			lines = append(lines, texts(ordinary, s.ID).with(
				numeric(s.Reports), numeric(s.Pages), numeric(s.Load), numeric(s.Total-s.Pages-s.Load),
				numeric(s.Total), numeric(math.Round(fair*10)/10), numeric(s.Capacity), group))
		}
		lines = append(lines, line{})
	}
	return lines
}

func ledgerLines(l *messages.Ledger) []line {
	lines := []line{texts(heading, "Doctor", "Balance", "Lifetime pages", "Lifetime reports", "Capacity", "Specialties")}
	for _, a := range l.Doctors {
		lines = append(lines, texts(ordinary, a.ID).with(
			numeric(a.Balance()), numeric(a.Pages), numeric(a.Reports), numeric(a.Capacity), cell{text: strings.Join(a.Specialties, "; ")}))
	}
	return lines
}
