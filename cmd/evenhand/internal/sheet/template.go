package sheet

import (
	"fmt"
	"io"

	"github.com/xuri/excelize/v2"

	"github.com/evenhand/evenhand/solver"
)

const helpSheet = "Help"

// A blankColumn is a column of the template.
type blankColumn struct {
	heading, example, help string
	// text keeps what is typed from becoming a number or a date.
	text bool
	// limit sets up what the spreadsheet offers or accepts in the column.
	limit func(*excelize.DataValidation) error
}

func wholeNumbers(least, most int) func(*excelize.DataValidation) error {
	return func(v *excelize.DataValidation) error {
		v.SetError(excelize.DataValidationErrorStyleStop, "", fmt.Sprintf("Type a whole number from %d to %d.", least, most))
		return v.SetRange(least, most, excelize.DataValidationTypeWhole, excelize.DataValidationOperatorBetween)
	}
}

func blankReports() []blankColumn {
	offerDoctors := func(v *excelize.DataValidation) error {
		v.SetSqrefDropList(fmt.Sprintf("%s!$A$2:$A$%d", doctorsSheet, solver.MaxDoctors+1))
		return nil
	}
	return []blankColumn{
		{heading: "Report", example: "Q-0412", text: true, help: "Needed. A name or number that no other report has."},
		{heading: "Pages", example: "24", limit: wholeNumbers(1, solver.MaxPages), help: "Needed. Its size, in pages or any other unit of effort."},
		{heading: "Specialty", example: "icu", text: true, help: "Only doctors who have this specialty may get it."},
		{heading: "Conflicts", example: "Doctor A; Doctor B", text: true, limit: offerDoctors, help: "Doctors who must not get it."},
		{heading: "Assigned to", example: "Doctor C", text: true, limit: offerDoctors, help: "The doctor who must get it, such as the one who began it."},
		{heading: "Case", example: "C-17", text: true, help: "Reports of one case go to the same doctor."},
		{heading: "Reviewers", example: "2", limit: wholeNumbers(1, solver.MaxReviewers), help: "How many doctors read it. Empty means 1."},
		{heading: "Priority", example: "1", help: "When not everything fits, higher numbers go first. Empty means 0."},
	}
}

func blankDoctors() []blankColumn {
	offerYesNo := func(v *excelize.DataValidation) error { return v.SetDropList([]string{"yes", "no"}) }
	return []blankColumn{
		{heading: "Doctor", example: "Doctor A", text: true, help: "Needed. A name that no other doctor has."},
		{heading: "Capacity", example: "50%", help: "The share of a full workload. Empty means 100%."},
		{heading: "Specialties", example: "icu; surgery", text: true, help: "What the doctor may read, besides reports with no specialty."},
		{heading: "Available", example: "no", limit: offerYesNo, help: "With no, the doctor gets nothing this time. Empty means yes."},
		{heading: "Load", example: "40", help: "Pages that are already on the desk."},
		{heading: "Max pages", example: "120", help: "The most pages to hand the doctor this time."},
		{heading: "Max reports", example: "5", help: "The most reports to hand the doctor this time."},
	}
}

// WriteTemplate writes a workbook to fill in: a sheet for the reports, one for
// the doctors, and one that explains their columns.
func WriteTemplate(out io.Writer) error {
	d := newDraft(reportsSheet, doctorsSheet, helpSheet)
	help := []line{
		texts(caption, "Fill in the sheets Reports and Doctors, save, and run: evenhand solve THIS-FILE.xlsx --output week.html"),
		texts(caption, "Columns of your own are copied to the result. Delete those that you have no use for."),
	}
	for _, s := range []struct {
		name    string
		columns []blankColumn
	}{{reportsSheet, blankReports()}, {doctorsSheet, blankDoctors()}} {
		d.check(d.SetPanes(s.name, frozenHeadings()))
		help = append(help, line{}, texts(heading, "Sheet "+s.name, "Example", "Meaning"))
		for i, c := range s.columns {
			d.addBlank(s.name, letter(i), c)
			help = append(help, texts(ordinary, c.heading, c.example, c.help))
		}
	}
	d.fill(tab{helpSheet, help})
	return d.finish(out)
}

func (d *draft) addBlank(sheet, column string, c blankColumn) {
	const width = 18
	top := column + "1"
	d.check(d.SetColWidth(sheet, column, column, width))
	d.check(d.SetColStyle(sheet, column, d.style(cellStyle{text: c.text})))
	d.check(d.SetCellStr(sheet, top, c.heading))
	d.check(d.SetCellStyle(sheet, top, top, d.style(cellStyle{look: heading})))

	v := excelize.NewDataValidation(true)
	v.Sqref = fmt.Sprintf("%s2:%s%d", column, column, maxRows+1)
	v.SetInput(c.heading, c.help)
	if c.limit != nil {
		d.check(c.limit(v))
	}
	d.check(d.AddDataValidation(sheet, v))
}
