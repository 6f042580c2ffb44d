package sheet

import (
	"fmt"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/sheet/export"
	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/solver"
)

// A column is one meaning of a column, with how it is read.
type column[T any] struct {
	field
	read func(record, *T)
}

var (
	anyText = export.Accepts{Text: true}
	aDoctor = export.Accepts{Text: true, OptionsAt: fmt.Sprintf("%s!$A$2:$A$%d", doctorsSheet, solver.MaxDoctors+1)}
	yesOrNo = export.Accepts{Options: []string{"yes", "no"}}
)

// A new rule is one more row in one of these two tables.
var reportColumns = []column[messages.Report]{
	{field{
		name: "id", fallbacks: words("report id, id, report, report no, report number, report nr, reports, report name, document id, document, name, title, report title, file name, file"),
		label: "Report", example: "Q-0412", accepts: anyText, help: "Needed. A name or number that no other report has.",
	}, func(r record, x *messages.Report) { x.ID = r.text("id") }},
	{field{
		name: "pages", headings: words("pages, page count, pages count, number of pages, no of pages, nr of pages, num pages, total pages, pp"), fallbacks: words("page, length, minutes, effort"),
		label: "Pages", example: "24", accepts: export.Accepts{Least: 1, Most: solver.MaxPages}, help: "Needed. Its size, in pages or any other unit of effort.",
	}, func(r record, x *messages.Report) { x.Pages = r.whole("pages") }},
	{field{
		name: "specialty", headings: words("specialty, speciality, specialties, specialities, specialism, required specialty"), stems: words("specia"),
		label: "Specialty", example: "icu", accepts: anyText, help: "Only doctors who have this specialty may get it.",
	}, func(r record, x *messages.Report) { x.Specialty = r.text("specialty") }},
	{field{
		name: "exclude", headings: words("exclude, excluded, excludes, exclusion, exclusions, excluded doctors, conflict, conflicts, conflict of interest, conflicts of interest, coi"), stems: words("conflic, exclu"),
		label: "Conflicts", example: "Doctor A; Doctor B", accepts: aDoctor, help: "Doctors who must not get it.",
	}, func(r record, x *messages.Report) { x.Exclude = r.names("exclude") }},
	{field{
		name: "pinned", headings: words("pinned, pin, pinned to, assigned to, assign to, assigned doctor, assignee"), fallbacks: words("doctor"), stems: words("pinn, assign"),
		label: "Assigned to", example: "Doctor C", accepts: aDoctor, help: "The doctor who must get it, such as the one who began it.",
	}, func(r record, x *messages.Report) { x.Pinned = r.pinned() }},
	{field{
		name: "case", headings: words("case, case id, case no, case number"),
		label: "Case", example: "C-17", accepts: anyText, help: "Reports of one case go to the same doctor.",
	}, func(r record, x *messages.Report) { x.Case = r.text("case") }},
	{field{
		name: "reviewers", headings: words("reviewers, number of reviewers, reviewer count, readers"), stems: words("reviewer"),
		label: "Reviewers", example: "2", accepts: export.Accepts{Least: 1, Most: solver.MaxReviewers}, help: "How many doctors read it. Empty means 1.",
	}, func(r record, x *messages.Report) { x.Reviewers = r.reviewers() }},
	{field{
		name: "priority", headings: words("priority, prio"), stems: words("priorit, urgen"),
		label: "Priority", example: "1", help: "When not everything fits, higher numbers go first. Empty means 0.",
	}, func(r record, x *messages.Report) { x.Priority = narrow(r.whole("priority")) }},
}

// Away comes before Available, as its stems hold that of its opposite.
var doctorColumns = []column[messages.Doctor]{
	{field{
		name: "id", fallbacks: words("doctor id, id, doctor, doctors, doctor name, physician, physicians, name, names, full name, reviewer"),
		label: "Doctor", example: "Doctor A", accepts: anyText, help: "Needed. A name that no other doctor has.",
	}, func(r record, x *messages.Doctor) { x.ID = r.text("id") }},
	{field{
		name: "away", headings: words("away, absent, unavailable, not available, on leave"), stems: words("unavaila, notavaila, absen, leave, holiday, vacation"),
		label: "Away",
	}, func(r record, x *messages.Doctor) { r.presence("away", true, x) }},
	{field{
		name: "available", headings: words("available, availability"), fallbacks: words("present"), stems: words("availa"),
		label: "Available", example: "no", accepts: yesOrNo, help: "With no, the doctor gets nothing this time. Empty means yes.",
	}, func(r record, x *messages.Doctor) { r.presence("available", false, x) }},
	{field{
		name: "capacity", headings: words("capacity, fte, wte, full time equivalent"), stems: words("capac, parttime, fulltime"),
		label: "Capacity", example: "50%", help: "The share of a full workload. Empty means 100%.",
	}, func(r record, x *messages.Doctor) { x.Capacity = r.capacity(x.Available == nil) }},
	{field{
		name: "specialties", headings: words("specialties, specialities, specialty, speciality, specialism, specialisms"), fallbacks: words("skills"), stems: words("specia"),
		label: "Specialties", example: "icu; surgery", accepts: anyText, help: "What the doctor may read, besides reports with no specialty.",
	}, func(r record, x *messages.Doctor) { x.Specialties = split(r.text("specialties"), listMarks) }},
	{field{
		name: "load", headings: words("load, current load, backlog, pages on desk"), stems: words("workload"),
		label: "Load", example: "40", help: "Pages that are already on the desk.",
	}, func(r record, x *messages.Doctor) { x.Load = r.whole("load") }},
	{field{
		name: "max_pages", headings: words("max pages, maximum pages, pages max, page limit, page cap"), stems: words("max, limit"),
		label: "Max pages", example: "120", help: "The most pages to hand the doctor this time.",
	}, func(r record, x *messages.Doctor) { x.MaxPages = parsed(r, "max_pages", whole) }},
	{field{
		name: "max_reports", headings: words("max reports, maximum reports, reports max, report limit, report cap"),
		label: "Max reports", example: "5", help: "The most reports to hand the doctor this time.",
	}, func(r record, x *messages.Doctor) { x.MaxReports = parsed(r, "max_reports", whole) }},
	{field{
		name: "adjust", headings: words("adjust, adjustment"),
		label: "Adjust",
	}, func(r record, x *messages.Doctor) { x.Adjust = r.adjust() }},
}

func fieldsOf[T any](columns []column[T]) (fields []field) {
	for _, c := range columns {
		fields = append(fields, c.field)
	}
	return fields
}
