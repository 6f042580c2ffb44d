package messages

import (
	"fmt"
	"maps"
	"strings"

	"github.com/evenhand/evenhand/solver"
)

// An explainer writes the sentence for each left-over report. A sentence costs
// O(doctors/64 + the report's exclusions), and a case is looked at once. No
// sentence names a doctor whom the report, or its case, excludes.
type explainer struct {
	batch   Batch
	problem solver.Problem
	census  *census
	cases   map[int][]int     // the reports of each case that is left over
	told    map[int]string    // the sentence that each case has got
	hints   map[string]string // by the specialty that nobody has
}

func newExplainer(b Batch, p solver.Problem, s solver.Solution) *explainer {
	e := &explainer{
		batch: b, problem: p, census: newCensus(p, s),
		cases: map[int][]int{}, told: map[int]string{}, hints: map[string]string{},
	}
	for _, left := range s.Unassigned {
		if c := p.Reports[left.Report].Case; c != 0 {
			e.cases[c] = append(e.cases[c], left.Report)
		}
	}
	return e
}

// explain returns a sentence whose unspoken subject is the report.
func (e *explainer) explain(left solver.LeftOver) string {
	c := e.problem.Reports[left.Report].Case
	if len(e.cases[c]) < 2 {
		return e.obstacle([]int{left.Report}, left.Reason)
	}
	if e.told[c] == "" {
		e.told[c] = fmt.Sprintf("is in case %s, %s", quote(e.batch.Reports[left.Report].Case), e.caseObstacle(e.cases[c], left.Reason))
	}
	return e.told[c]
}

// caseObstacle blames one report where one is enough to hold up the case.
func (e *explainer) caseObstacle(reports []int, reason solver.Reason) string {
	whole := e.census.demand(reports)
	for i, r := range reports {
		var blame string
		switch alone := reports[i : i+1]; reason {
		case solver.PinConflict:
			if pin := e.problem.Reports[r].Pinned; pin != nil && !e.census.eligible(e.census.demand(alone)).Test(uint(*pin)) {
				blame = e.badPin(whole, alone, *pin)
			}
		case solver.NoEligibleDoctor, solver.TooFewDoctors:
			d := e.census.demand(alone)
			if n := int(e.census.eligible(d).Count()); n == 0 || n < d.seats && reason == solver.TooFewDoctors {
				blame = e.shortage(d, false)
			}
		case solver.CaseConflict:
			if seats := e.batch.Reports[r].reviewers(); seats != whole.seats {
				return fmt.Sprintf("whose report %s needs %s while %s needs %d: give them the same reviewers or split the case",
					quote(e.batch.Reports[reports[0]].ID), counted(whole.seats, "reviewer"), quote(e.batch.Reports[r].ID), seats)
			}
		}
		if blame != "" {
			return fmt.Sprintf("whose report %s %s", quote(e.batch.Reports[r].ID), blame)
		}
	}
	if reason == solver.CaseConflict {
		return "which " + e.obstacle(reports, reason)
	}
	return fmt.Sprintf("which has %s in %s and %s", counted(whole.pages, "page"), counted(len(reports), "report"), e.obstacle(reports, reason))
}

// obstacle says why reports that go together have no doctor.
func (e *explainer) obstacle(reports []int, reason solver.Reason) string {
	d := e.census.demand(reports)
	if len(d.pins) > d.seats {
		return fmt.Sprintf("is pinned to %d different doctors but takes %s: drop a pin or split the case", len(d.pins), counted(d.seats, "reviewer"))
	}
	for _, pin := range d.pins {
		if !e.census.eligible(d).Test(uint(pin)) {
			return e.badPin(d, reports, pin)
		}
	}
	switch reason {
	case solver.CapsReached:
		return e.noRoom(d)
	case solver.SearchLimit:
		return e.noRoom(d) + `; the search ended early, so "optimal" with more effort or time may find room`
	}
	return e.shortage(d, false)
}

// badPin says why a pinned doctor may not have the reports. Whole is the demand
// of their entire case, since any of its exclusions forbids naming the doctor.
func (e *explainer) badPin(whole demand, reports []int, pin int) string {
	const remedy = ": change or drop the pin"
	if whole.excluded.Test(uint(pin)) {
		return "is pinned to a doctor who is also excluded" + remedy
	}
	why := "is unavailable"
	for _, r := range reports {
		if !e.census.qualified[e.problem.Reports[r].Specialty].Test(uint(pin)) {
			why = "does not have " + e.specialty(r)
			break
		}
	}
	return fmt.Sprintf("is pinned to %s, who %s%s", quote(e.batch.Doctors[pin].ID), why, remedy)
}

func (e *explainer) noRoom(d demand) string {
	for _, pin := range d.pins {
		if why := e.census.full(d, pin); why != "" {
			return fmt.Sprintf("is pinned to %s, who %s", quote(e.batch.Doctors[pin].ID), why)
		}
	}
	return e.shortage(d, true)
}

// shortage says what the reports need, and what became of each doctor who has it.
func (e *explainer) shortage(d demand, caps bool) string {
	const shown = 4
	var specialties []string
	for _, r := range d.specialists[:min(len(d.specialists), shown)] {
		specialties = append(specialties, e.specialty(r))
	}
	if more := len(d.specialists) - shown; more > 0 {
		specialties = append(specialties, fmt.Sprintf("%d more", more))
	}

	need, it := enumerate(specialties), "it"
	if len(specialties) > 1 {
		it = "them all"
	}
	one, many := "doctor who has "+it, "doctors who have "+it
	switch {
	case need == "" && d.seats == 1:
		need, one, many = "a doctor", "doctor", "doctors"
	case need == "":
		need, one, many = counted(d.seats, "reviewer"), "doctor", "doctors"
	case d.seats > 1:
		need = counted(d.seats, "reviewer") + " with " + need
	}

	switch n, findings := d.qualified.Count(), e.census.count(d, caps); {
	case n == 0:
		return fmt.Sprintf("needs %s: no doctor in the batch has %s%s", need, it, e.hint(d))
	case n < uint(d.seats):
		return fmt.Sprintf("needs %s: the batch has only %d %s", need, n, plural(n, one, many))
	case n == 1:
		return fmt.Sprintf("needs %s: the only %s %s", need, one, findings[0].predicate())
	default:
		parts := make([]string, len(findings))
		for i, f := range findings {
			parts[i] = fmt.Sprintf("%d %s", f.doctors, f.predicate())
		}
		return fmt.Sprintf("needs %s: of the %d %s, %s", need, n, many, enumerate(parts))
	}
}

func (e *explainer) specialty(report int) string {
	return quote(strings.TrimSpace(e.batch.Reports[report].Specialty))
}

// hint offers a specialty of the roster for one that looks misspelt.
func (e *explainer) hint(d demand) string {
	if len(d.specialists) != 1 {
		return ""
	}
	wanted := fold(e.batch.Reports[d.specialists[0]].Specialty)
	if hint, ok := e.hints[wanted]; ok || len(e.hints) >= maxGuesses {
		return hint
	}
	offered := map[string]string{}
	for _, doctor := range e.batch.Doctors {
		for _, s := range doctor.Specialties {
			offered[fold(s)] = strings.TrimSpace(s)
		}
	}
	e.hints[wanted] = ""
	if meant, ok := closest(wanted, maps.Keys(offered)); ok {
		e.hints[wanted] = fmt.Sprintf(" (did you mean %s?)", quote(offered[meant]))
	}
	return e.hints[wanted]
}

// counted returns "1 report" or "2 reports".
func counted[N int | int64](n N, noun string) string {
	return fmt.Sprint(n, " ", plural(n, noun, noun+"s"))
}

func plural[N int | int64 | uint](n N, one, many string) string {
	if n == 1 {
		return one
	}
	return many
}

// enumerate returns "a", "a and b" or "a, b and c".
func enumerate(items []string) string {
	if len(items) < 2 {
		return strings.Join(items, "")
	}
	return strings.Join(items[:len(items)-1], ", ") + " and " + items[len(items)-1]
}
