package output

import (
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/render"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/sheet"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/sheet/export"
	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/messages/worklist"
)

// WriteWorklist writes a list in any of the [Formats]. CSV has a row for each
// report; a workbook has the doctors too.
func WriteWorklist(w io.Writer, format Format, view worklist.View) error {
	switch format {
	case JSON:
		return WriteJSON(w, view)
	case CSV:
		return export.WriteCSV(w, reportRows(view.Reports))
	case XLSX:
		return export.WriteXLSX(w,
			export.Sheet{Name: "Reports", Rows: reportRows(view.Reports)},
			export.Sheet{Name: "Summary", Rows: append(captions(render.Worklist(view)), doctorRows(view)...)})
	}
	return writeDocument(w, format, render.Worklist(view))
}

// WriteStory writes a report's story as a table, JSON or HTML.
func WriteStory(w io.Writer, format Format, story worklist.Story) error {
	if format == JSON {
		return WriteJSON(w, story)
	}
	return writeDocument(w, format, render.Story(story))
}

// WriteStatement writes a statement in any of the [Formats]. CSV has a row for
// each doctor; a workbook has the total too, and one doctor's reports.
func WriteStatement(w io.Writer, format Format, s worklist.Statement) error {
	switch format {
	case JSON:
		return WriteJSON(w, s)
	case CSV:
		return export.WriteCSV(w, lineRows(s.Doctors...))
	case XLSX:
		total := s.Total
		total.ID = "Whole team"
		rows := append(captions(render.Statement(s)), lineRows(s.Doctors...)...)
		sheets := []export.Sheet{{Name: "Statement", Rows: append(rows, lineRows(total)[1])}}
		if len(s.Reports) > 0 {
			sheets = append(sheets, export.Sheet{Name: "Reports", Rows: reportRows(s.Reports)})
		}
		return export.WriteXLSX(w, sheets...)
	}
	return writeDocument(w, format, render.Statement(s))
}

func writeDocument(w io.Writer, format Format, d render.Document) error {
	if format == HTML {
		return d.WritePage(w)
	}
	return render.NewTerminal(w).Document(d)
}

func captions(d render.Document) []export.Row {
	return []export.Row{export.Texts(export.Caption, d.Title+": "+d.Tally), export.Texts(export.Caption, d.Headline), {}}
}

func reportRows(reports []worklist.Report) []export.Row {
	fields := make([]messages.Report, len(reports))
	for i, r := range reports {
		fields[i] = r.Report
	}
	rows := sheet.ReportRows(fields)
	rows[0] = rows[0].With(export.Texts(export.Heading, "State", "Held by", "Progress", "Given on", "Finished on", "Overdue", "Why it waits").Cells...)
	for i, r := range reports {
		var doctors, states, given, finished []string
		for _, review := range r.Reviews {
			doctors, states, given = append(doctors, review.Doctor), append(states, string(review.State)), append(given, string(review.Since))
			if review.Finished != "" {
				finished = append(finished, string(review.Finished))
			}
		}
		list := func(texts []string) string { return strings.Join(texts, "; ") }
		overdue := ""
		if r.Overdue {
			overdue = "yes"
		}
		rows[i+1] = rows[i+1].With(export.Texts(export.Plain, string(r.State), list(doctors), list(states), list(given), list(finished), overdue, r.Message).Cells...)
		if r.Overdue || r.State == worklist.Waiting {
			rows[i+1].Style = export.Alert
		}
	}
	addRefs(rows, reports)
	return rows
}

// addRefs adds the columns that came with the reports and are no rules. Where the
// refs have too many different names for a sheet, each stays whole in one column.
func addRefs(rows []export.Row, reports []worklist.Report) {
	const most = 100
	details, names := make([][]render.Detail, len(reports)), map[string]bool{}
	for i, r := range reports {
		details[i] = render.Details(r.Ref)
		for _, d := range details[i] {
			names[d.Name] = true
		}
	}
	// A list that was saved and sent back has old copies of its own columns there.
	for _, heading := range rows[0].Cells {
		delete(names, heading.Text)
	}
	if len(names) > most {
		names = map[string]bool{"ref": true}
		for i, r := range reports {
			details[i] = []render.Detail{{Name: "ref", Text: string(r.Ref)}}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(names)) {
		rows[0] = rows[0].With(export.Text(name))
		for i := range reports {
			var text string
			if at := slices.IndexFunc(details[i], func(d render.Detail) bool { return d.Name == name }); at >= 0 {
				text = details[i][at].Text
			}
			rows[i+1] = rows[i+1].With(export.Text(text))
		}
	}
}

func doctorRows(view worklist.View) []export.Row {
	rows := []export.Row{export.Texts(export.Heading,
		"Doctor", "Name", "Capacity", "Open", "Open pages", "Overdue", "Lead in pages", "Lifetime reports", "Lifetime pages", "Note")}
	for _, d := range view.Doctors {
		rows = append(rows, export.Texts(export.Plain, d.ID, d.Name).With(
			export.Number(d.Capacity), export.Number(d.Open), export.Number(d.OpenPages), export.Number(d.Overdue),
			export.Number(d.Lead), export.Number(d.Reports), export.Number(d.Pages), export.Text(render.Presence(d, view.Date))))
	}
	return rows
}

func lineRows(lines ...worklist.Line) []export.Row {
	rows := []export.Row{export.Texts(export.Heading,
		"Doctor", "Name", "Days present", "Reports", "Pages", "Fair pages", "Finished", "Declined", "Overdue", "Median days")}
	for _, l := range lines {
		median := export.Text("")
		if l.MedianDays != nil {
			median = export.Number(*l.MedianDays)
		}
		rows = append(rows, export.Texts(export.Plain, l.ID, l.Name).With(
			export.Number(l.DaysPresent), export.Number(l.Reports), export.Number(l.Pages), export.Number(l.FairPages),
			export.Number(l.Finished), export.Number(l.Declined), export.Number(l.Overdue), median))
	}
	return rows
}
