package sheet

import (
	"regexp"
	"slices"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/sheet/grid"
	"github.com/evenhand/evenhand/messages"
)

const totalWords = `(grand |sub-?)?totals?|sum|(zwischen)?summe|gesamt|(gesamt)?ergebnis`

var (
	// totalRow matches a label that can only be that of a row of totals.
	totalRow = regexp.MustCompile(`(?i)^((` + totalWords + `)( pages| reports| fte)?|average)[ :.]*$`)
	// totalWord matches one that may be: "North Total", but also "Total hip replacement".
	totalWord = regexp.MustCompile(`(?i)\b(` + totalWords + `)\b`)
)

// checkTotals finds the rows of totals that give themselves away by their pages:
// those of all the rows above, or of the rows since the last subtotal.
func (r *reader) checkTotals(t *table, list []messages.Report) {
	var all, section int64
	start := 0
	for i, report := range list {
		at := t.rows[i]
		sums := report.Pages > 0 && (report.Pages == section || report.Pages == all)
		has := func(label *regexp.Regexp) bool {
			return sums && slices.ContainsFunc(at.Cells, func(c grid.Cell) bool { return label.MatchString(c.Text) })
		}
		labelled := has(totalWord)
		switch {
		// Outside the id, a longer phrase is more often a note: "total knee".
		case labelled && i-start >= 2 && (totalWord.MatchString(report.ID) || has(totalRow)):
			r.fail(t.cellPlace(at, t.columns["pages"]), "%s adds up the rows above it, like a row of totals: delete the row, or move it to the top if it is a report", quote(report.ID))
		// The sum of one row may be chance, and so may that of a few with no label.
		case labelled, sums && i == len(list)-1 && i >= 3:
			r.warn(t.cellPlace(at, t.columns["pages"]), "%s has as many pages as the rows above it; if it is a row of totals, delete it", quote(report.ID))
		default:
			all, section = all+report.Pages, section+report.Pages
			continue
		}
		section, start = 0, i+1
	}
}
