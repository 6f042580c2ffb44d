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

// A book is a workbook being written. It keeps the first error, so that a run
// of calls needs one check.
type book struct {
	*excelize.File
	err    error
	styles map[cellStyle]int
}

type cellStyle struct {
	look look
	text bool
}

// newBook returns a workbook with empty sheets of those names.
func newBook(names ...string) *book {
	b := &book{File: excelize.NewFile(), styles: map[cellStyle]int{}}
	b.check(b.SetSheetName(b.GetSheetName(0), names[0]))
	for _, name := range names[1:] {
		_, err := b.NewSheet(name)
		b.check(err)
	}
	return b
}

func (b *book) check(err error) {
	if b.err == nil {
		b.err = err
	}
}

func (b *book) finish(out io.Writer) error {
	if b.err == nil {
		b.check(b.Write(out))
	}
	return errors.Join(b.err, b.Close())
}

func (b *book) style(s cellStyle) int {
	if id, made := b.styles[s]; made {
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
	id, err := b.NewStyle(&style)
	b.check(err)
	b.styles[s] = id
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
	b := newBook(names...)
	for _, t := range tabs {
		b.fill(t)
	}
	return b.finish(out)
}

func (b *book) fill(t tab) {
	w, err := b.NewStreamWriter(t.name)
	if b.check(err); err != nil {
		return
	}
	for i, width := range columnWidths(t.lines) {
		b.check(w.SetColWidth(i+1, i+1, float64(width)))
	}
	if len(t.lines) > 0 && t.lines[0].look == heading {
		b.check(w.SetPanes(frozenHeadings()))
	}
	for i, l := range t.lines {
		cells := make([]any, len(l.cells))
		for j, c := range l.cells {
			cells[j] = b.cell(c, l.look)
		}
		b.check(w.SetRow("A"+strconv.Itoa(i+1), cells))
	}
	b.check(w.Flush())
}

// cell keeps a number that shows as itself a number, and all else text.
func (b *book) cell(c cell, l look) excelize.Cell {
	if c.text == "" {
		return excelize.Cell{StyleID: b.style(cellStyle{look: l})}
	}
	if plainDigits.MatchString(c.text) || c.stored == c.text && len(c.text) <= 11 {
		if x, err := strconv.ParseFloat(c.text, 64); err == nil {
			return excelize.Cell{StyleID: b.style(cellStyle{look: l}), Value: x}
		}
	}
	tempting := looksLikeFormula(c.text) || decimalNumber.MatchString(c.text)
	return excelize.Cell{StyleID: b.style(cellStyle{l, tempting}), Value: c.text}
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
