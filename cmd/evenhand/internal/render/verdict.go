package render

import (
	"fmt"
	"slices"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/solver"
)

// Verdict says in one plain line how good a decision is known to be, or that
// there is none. It claims only what the decision proves.
func Verdict(a messages.Answer) string {
	if a.Rejection != nil {
		return "Rejected with " + count(len(a.Rejection.Errors), "error") + ": nothing was assigned"
	}
	d := a.Decision
	line := "Gap " + count(d.Gap, "page") + ": " + claim(d)
	if !d.Optimal {
		switch d.Solver.Stopped {
		case solver.Limit:
			line += " (the search used up its effort)"
		case solver.Timeout:
			line += " (the search was cut short)"
		}
	}
	if n := len(d.Unassigned); n > 0 {
		line = count(n, "report") + " left over. " + line
	}
	return line
}

func claim(d *messages.Decision) string {
	// A report that the rules alone keep out is out of every split.
	complete := !slices.ContainsFunc(d.Unassigned, func(l messages.LeftOver) bool {
		return !slices.Contains([]solver.Reason{solver.PinConflict, solver.NoEligibleDoctor, solver.TooFewDoctors, solver.CaseConflict}, l.Reason)
	})
	// Where capacities differ there is no bound, and the best split need not have the smallest gap.
	bounded := d.LowerBound != nil
	best := "no fairer split exists"
	if bounded {
		best = "no smaller gap exists"
	}
	switch {
	case complete && (d.Optimal || bounded && d.Gap <= *d.LowerBound):
		return best
	case d.Optimal && d.Gap == 0:
		return best
	case d.Optimal:
		return best + " without leaving more out"
	case !complete:
		// The bound is for splits that place the most reports, which this one may not.
		return "a fuller or fairer split may exist"
	case bounded && *d.LowerBound > 0:
		return fmt.Sprintf("a smaller gap may exist, but none below %d", *d.LowerBound)
	case bounded:
		return "a smaller gap may exist"
	default:
		return "a fairer split may exist"
	}
}

// Heading names an answer's batch.
func Heading(a messages.Answer) string {
	if r := a.Rejection; r != nil {
		return Safe(fmt.Sprintf("Batch %s, team %s", r.ID, r.Team))
	}
	d := a.Decision
	heading := fmt.Sprintf("Batch %s, team %s", d.ID, d.Team)
	if d.Revision > 0 {
		heading += ", revision " + number(d.Revision)
	}
	return Safe(heading)
}

// Tally says how much a decision hands out, and to how many.
func Tally(d *messages.Decision) string {
	reports := make(map[string]bool, len(d.Assignments))
	var pages int64
	for _, a := range d.Assignments {
		reports[a.Report] = true
		pages += a.Pages
	}
	present := 0
	for _, s := range d.Doctors {
		if s.Group > 0 {
			present++
		}
	}
	tally := count(len(reports), "report")
	if len(d.Assignments) > len(reports) {
		tally += " in " + count(len(d.Assignments), "reading")
	}
	return fmt.Sprintf("%s, %s, shared among %s", tally, count(pages, "page"), count(present, "doctor"))
}

// byDoctor lists each doctor's assignments, in the batch's order.
func byDoctor(d *messages.Decision) map[string][]messages.Assignment {
	lists := make(map[string][]messages.Assignment, len(d.Doctors))
	for _, a := range d.Assignments {
		lists[a.Doctor] = append(lists[a.Doctor], a)
	}
	return lists
}
