package messages

import (
	"slices"

	"github.com/evenhand/evenhand/solver"
)

// problem returns a valid batch in the solver's terms. Carried is what each
// doctor brings in from the ledger, or nil.
func (b Batch) problem(carried []int64) solver.Problem {
	p := solver.Problem{
		Doctors: make([]solver.Doctor, len(b.Doctors)),
		Reports: make([]solver.Report, len(b.Reports)),
	}
	roster := make(map[string]int, len(b.Doctors))
	specialties, cases := numbering{}, numbering{}
	for i := range b.Doctors {
		from, d := &b.Doctors[i], &p.Doctors[i]
		roster[from.ID] = i
		d.Capacity, d.Load, d.Unavailable = from.thousandths(), from.Load, !from.available()
		d.MaxPages, d.MaxReports = from.MaxPages, from.MaxReports
		if carried != nil {
			d.Load += carried[i]
		}
		for _, s := range from.Specialties {
			if n := specialties.of(FoldSpecialty(s)); n != 0 {
				d.Specialties = append(d.Specialties, n)
			}
		}
		d.Specialties = asSet(d.Specialties)
	}
	for i := range b.Reports {
		from, r := &b.Reports[i], &p.Reports[i]
		r.Pages, r.Reviewers, r.Priority = from.Pages, from.Reviewers, from.Priority
		r.Specialty, r.Case = specialties.of(FoldSpecialty(from.Specialty)), cases.of(from.Case)
		if from.Pinned != "" {
			r.Pinned = new(roster[from.Pinned])
		}
		if len(from.Exclude) > 0 {
			r.Exclude = make([]int, len(from.Exclude))
			for j, id := range from.Exclude {
				r.Exclude[j] = roster[id]
			}
			r.Exclude = asSet(r.Exclude)
		}
	}
	return p
}

// asSet sorts the numbers and drops repeats.
func asSet(numbers []int) []int {
	slices.Sort(numbers)
	return slices.Compact(numbers)
}

// A numbering gives each text a number from 1, and the empty text 0.
type numbering map[string]int

func (n numbering) of(text string) int {
	if text == "" {
		return 0
	}
	if n[text] == 0 {
		n[text] = len(n) + 1
	}
	return n[text]
}
