package sheet

import (
	"errors"
	"io"
	"regexp"
	"strconv"

	"github.com/rivo/uniseg"
	"github.com/xuri/excelize/v2"
)

// A tab is one sheet of a workbook to write.
type tab struct {
	name  string
	lines []line
}

// textFormat is the number format under which a cell stays text even when edited.
const textFormat = 49

// plainDigits is a number that loses nothing by becoming one: no leading zero as
// in 007, no sign, and no more digits than a spreadsheet keeps.
var plainDigits = regexp.MustCompile(`^(0|[1-9]\d{0,10})$`)

// A draft is a workbook being written. It keeps the first error, so that a run
// of calls needs one check.
type draft struct {
	*excelize.File
	err    error
	styles map[cellStyle]int
}

type cellStyle struct {
	look look
	text bool
}

// newDraft returns a workbook with empty sheets of those names.
func newDraft(names ...string) *draft {
	d := &draft{File: excelize.NewFile(), styles: map[cellStyle]int{}}
	d.check(d.SetSheetName(d.GetSheetName(0), names[0]))
	for _, name := range names[1:] {
		_, err := d.NewSheet(name)
		d.check(err)
	}
	return d
}

func (d *draft) check(err error) {
	if d.err == nil {
		d.err = err
	}
}

func (d *draft) finish(out io.Writer) error {
	if d.err == nil {
		d.check(d.Write(out))
	}
	return errors.Join(d.err, d.Close())
}

func (d *draft) style(s cellStyle) int {
	if id, made := d.styles[s]; made {
		return id
	}
	fill := func(color string) excelize.Fill {
		return excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{color}}
	}
	var style excelize.Style
	switch s.look {
	case heading:
		style.Font, style.Fill = &excelize.Font{Bold: true}, fill("DDE9F4")
	case caption:
		style.Font = &excelize.Font{Bold: true}
	case alert:
		style.Fill = fill("FFE9C7")
	}
	if s.text {
		style.NumFmt = textFormat
	}
	id, err := d.NewStyle(&style)
	d.check(err)
	d.styles[s] = id
	return id
}

func frozenHeadings() *excelize.Panes {
	return &excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"}
}

func writeWorkbook(out io.Writer, tabs ...tab) error {
	var names []string
	for _, t := range tabs {
		names = append(names, t.name)
	}
	d := newDraft(names...)
	for _, t := range tabs {
		d.fill(t)
	}
	return d.finish(out)
}

func (d *draft) fill(t tab) {
	w, err := d.NewStreamWriter(t.name)
	if d.check(err); err != nil {
		return
	}
	for i, width := range columnWidths(t.lines) {
		d.check(w.SetColWidth(i+1, i+1, float64(width)))
	}
	if len(t.lines) > 0 && t.lines[0].look == heading {
		d.check(w.SetPanes(frozenHeadings()))
	}
	for i, l := range t.lines {
		cells := make([]any, len(l.cells))
		for j, c := range l.cells {
			cells[j] = d.cell(c, l.look)
		}
		d.check(w.SetRow("A"+strconv.Itoa(i+1), cells))
	}
	d.check(w.Flush())
}

// cell keeps a number that shows as itself a number, and all else text.
func (d *draft) cell(c cell, l look) excelize.Cell {
	if c.text == "" {
		return excelize.Cell{StyleID: d.style(cellStyle{look: l})}
	}
	if plainDigits.MatchString(c.text) || c.stored == c.text && len(c.text) <= 11 {
		if x, err := strconv.ParseFloat(c.text, 64); err == nil {
			return excelize.Cell{StyleID: d.style(cellStyle{look: l}), Value: x}
		}
	}
	tempting := looksLikeFormula(c.text) || decimalNumber.MatchString(c.text)
	return excelize.Cell{StyleID: d.style(cellStyle{l, tempting}), Value: c.text}
}

// columnWidths returns widths, in characters, that show most cells whole.
func columnWidths(lines []line) []int {
	const narrowest, widest, margin = 9, 70, 2
	var widths []int
	for _, l := range lines {
		for i := 0; i < len(l.cells) && l.look != caption; i++ {
			if i == len(widths) {
				widths = append(widths, narrowest)
			}
			if text := l.cells[i].text; len(text)+margin > widths[i] {
				widths[i] = min(max(widths[i], uniseg.StringWidth(text)+margin), widest)
			}
		}
	}
	return widths
}
