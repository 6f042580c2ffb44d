package worklist

import (
	"cmp"
	"slices"

	"github.com/evenhand/evenhand/messages"
)

// release puts a doctor on leave, and takes back all that they have not begun.
func (e *edit) release(q request) {
	until := cmp.Or(q.Until, messages.LastDay)
	if until < e.day {
		e.conflict(q, "until", "until must not be before %s, the day on which this batch counts, got %s", e.day, until)
		return
	}
	old := e.doctor(q.doctor).Entered
	entered := e.doctor(q.doctor).enterLeave(messages.Leave{From: e.day, To: until})
	if len(entered) > messages.MaxLeaves {
		e.conflict(q, "doctor", "%s has %d ranges of leave, which is the most: replace them with a leave change", name(q.Doctor), messages.MaxLeaves)
		return
	}
	unbegun := e.unbegun(q.doctor)
	if len(unbegun) == 0 && slices.Equal(entered, old) {
		return
	}
	s := e.record(q)
	e.updateDoctor(q.doctor, func(d *doctor) { d.Entered = entered })
	cases := map[string]bool{}
	for _, r := range unbegun {
		e.revoke(r.Number, q.doctor, s.Do)
		e.tell(r.Number, s)
		if name := r.Content.Now.Case; name == "" || !cases[name] {
			cases[name] = true
			e.unpinCase(r, q.doctor)
		}
	}
}

// unpinCase overrides the pins that bind a case's unfinished reports to a doctor.
// One on a report that waits would hold back all the others.
func (e *edit) unpinCase(r *report, doctor int) {
	for _, m := range e.caseOf(r) {
		if e.pin(m) == doctor && (m.heldBy(doctor) || m.review(doctor) == nil) {
			e.updateReport(m.Number, func(m *report) { m.Unpinned = true })
		}
	}
}

// enterLeave returns the entered ranges with one that begins today. That ends a
// leave which has begun and has no end, and it drops those that no longer matter.
func (d *doctor) enterLeave(today messages.Leave) []messages.Leave {
	ranges := d.Entered
	for i, l := range ranges {
		if l.From <= today.From && today.To <= l.To {
			if ranges = slices.Clone(ranges); l.To == messages.LastDay {
				ranges[i].To = today.To
			}
			return ranges
		}
	}
	return append(slices.DeleteFunc(slices.Clone(ranges), func(l messages.Leave) bool { return l.To < today.From && !d.backdated(l) }), today)
}

// unbegun returns what a doctor holds, but for the reports and cases that they
// are in the middle of.
func (e *edit) unbegun(doctor int) []*report {
	if e.load(doctor).open == 0 {
		return nil
	}
	e.effort += e.active.Len()
	var reports []*report
	begunCases := map[string]bool{}
	for r := range values(&e.active) {
		switch {
		case !r.heldBy(doctor):
		case r.review(doctor).Started == "":
			reports = append(reports, r)
		case r.Content.Now.Case != "":
			begunCases[r.Content.Now.Case] = true
		}
	}
	return slices.DeleteFunc(reports, func(r *report) bool { return begunCases[r.Content.Now.Case] })
}

func (e *edit) setLeave(q request) {
	if !slices.Equal(e.doctor(q.doctor).Entered, q.Leave) {
		e.record(q)
		e.updateDoctor(q.doctor, func(d *doctor) { d.Entered = copyList(q.Leave) })
	}
}

func (e *edit) rename(q request) {
	old := e.doctorID(q.doctor)
	if old == q.To {
		return
	}
	if owner := e.doctorIDs.find(q.To); owner != 0 && owner != q.doctor {
		e.conflict(q, "to", "%s is, or was, the id of another doctor: rename first, and only then list the new id", name(q.To))
		return
	}
	for known, number := range e.doctorIDs.alike(q.To) {
		if number != q.doctor && !e.doctor(number).Removed {
			e.conflict(q, "to", "%s differs from the known doctor %s only by letter case, spaces or leading zeros", name(q.To), name(known))
			return
		}
	}
	e.record(q)
	e.updateDoctor(q.doctor, func(d *doctor) {
		d.Aliases = append(slices.DeleteFunc(slices.Clone(d.Aliases), func(id string) bool { return id == q.To }), old)
		d.Line.ID = q.To
	})
}
