package grid

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"iter"
	"path"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"
)

// A position is a row's number and a column's index.
type position struct{ row, column int }

// A sheetScan holds what excelize's row reader does not tell. That reader also
// takes broken XML for the end of the sheet, which would lose rows in silence;
// its other reader fills in every empty cell, which a sparse sheet makes ruinous.
type sheetScan struct {
	numbers      map[position]string
	uncalculated map[position]bool
	// mergedDown gives the last row of each merged range, by its first cell.
	mergedDown map[position]int
	// lastRow is the last that holds something.
	lastRow int
}

// A mergedCell counts for every row that it spans, though only the first holds it.
type mergedCell struct {
	cell    Cell
	lastRow int
}

// complete adds to a row what is known of its cells. merged carries the merged
// cells from one row to the next, by column.
func (s sheetScan) complete(r *Row, merged map[int]mergedCell) {
	for i := range r.Cells {
		c, at := &r.Cells[i], position{r.Number, i}
		c.Stored, c.Uncalculated = s.numbers[at], s.uncalculated[at]
		if c.Stored != "" && (c.Text == "" || strings.Contains(c.Text, "E+")) {
			c.Text = PlainNumber(c.Stored) // a long id must keep its digits
		}
	}
	if r.Empty() {
		return
	}
	for column, m := range merged {
		if r.Number > m.lastRow {
			delete(merged, column)
			continue
		}
		r.Cells = append(r.Cells, make([]Cell, max(column+1-len(r.Cells), 0))...)
		r.Cells[column] = m.cell
	}
	for i, c := range r.Cells {
		if last, ok := s.mergedDown[position{r.Number, i}]; ok {
			merged[i] = mergedCell{c, last}
		}
	}
}

// part returns a file of the workbook's archive, or nil.
func part(book *excelize.File, name string) []byte {
	content, _ := book.Pkg.Load(name)
	data, _ := content.([]byte)
	return data
}

// sheetParts returns the XML of a workbook's sheets, by relationship id.
func sheetParts(book *excelize.File) map[string][]byte {
	var index struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		}
	}
	if xml.Unmarshal(part(book, "xl/_rels/workbook.xml.rels"), &index) != nil {
		return nil
	}
	parts := map[string][]byte{}
	for _, r := range index.Relationship {
		name, absolute := strings.CutPrefix(strings.ReplaceAll(r.Target, `\`, "/"), "/")
		if !absolute {
			name = path.Join("xl", name)
		}
		parts[r.ID] = part(book, name)
	}
	return parts
}

// tokens yields a part's XML, and errDamaged where it is broken.
func tokens(data []byte) iter.Seq2[xml.Token, error] {
	return func(yield func(xml.Token, error) bool) {
		for in := xml.NewDecoder(bytes.NewReader(data)); ; {
			token, err := in.Token()
			if err != nil && !errors.Is(err, io.EOF) {
				yield(nil, errDamaged)
			}
			if err != nil || !yield(token, nil) {
				return
			}
		}
	}
}

// checkSharedStrings refuses a text longer than a spreadsheet's cell can hold.
// excelize copies a text for every cell of a row that refers to it.
func checkSharedStrings(data []byte) error {
	const longest = utf8.UTFMax * excelize.TotalCellChars
	length, depth := 0, 0
	for token, err := range tokens(data) {
		switch token := token.(type) {
		case xml.StartElement:
			if depth++; depth == 2 { // the next text
				length = 0
			}
		case xml.EndElement:
			depth--
		case xml.CharData:
			length += len(token)
		}
		if err != nil || length > longest {
			return errDamaged
		}
	}
	return nil
}

// A scanner makes a sheetScan.
type scanner struct {
	sheetScan
	at                position
	cellType          string
	inValue, pastRows bool
	// rows and cells count what excelize will hand over, the gaps in a row
	// included; width is the part of cells that is this row's.
	rows, cells, width int
}

func scanSheet(data []byte) (sheetScan, error) {
	if len(data) == 0 {
		return sheetScan{}, errDamaged
	}
	s := scanner{sheetScan: sheetScan{numbers: map[position]string{}, uncalculated: map[position]bool{}, mergedDown: map[position]int{}}}
	for token, err := range tokens(data) {
		switch token := token.(type) {
		case xml.StartElement:
			err = s.open(token)
		case xml.CharData:
			if s.inValue {
				delete(s.uncalculated, s.at)
			}
			if s.inValue && (s.cellType == "" || s.cellType == "n") {
				s.numbers[s.at] = string(bytes.TrimSpace(token))
			}
		case xml.EndElement:
			s.inValue = false
			s.pastRows = s.pastRows || token.Name.Local == "sheetData"
		}
		if err != nil {
			return sheetScan{}, err
		}
	}
	return s.sheetScan, nil
}

// open takes in the start of an element. Rows and cells must come in order, or
// excelize would put their values elsewhere.
func (s *scanner) open(element xml.StartElement) error {
	if s.pastRows && element.Name.Local != "mergeCell" {
		return nil // controls and extensions have a <row> and an <f> of their own
	}
	switch element.Name.Local {
	case "row":
		next := s.at.row + 1
		if n, err := strconv.Atoi(attribute(element, "r")); err == nil {
			next = n
		}
		if next <= s.at.row || next > excelize.TotalRows {
			return errDamaged
		}
		s.at, s.width = position{next, -1}, 0
	case "c":
		next := s.at.column + 1
		if named, ok := positionOf(attribute(element, "r")); ok {
			next = named.column
		}
		if next <= s.at.column {
			return errDamaged
		}
		s.at.column, s.cellType = next, attribute(element, "t")
	case "f":
		s.uncalculated[s.at] = true
		return s.fill()
	case "v", "is":
		s.inValue = element.Name.Local == "v"
		if s.cellType == "str" || !s.inValue { // a formula may well give the empty text
			delete(s.uncalculated, s.at)
		}
		return s.fill()
	case "mergeCell":
		from, to, _ := strings.Cut(attribute(element, "ref"), ":")
		first, _ := positionOf(from)
		if last, ok := positionOf(to); ok && last.row > first.row {
			s.mergedDown[first] = last.row
		}
	}
	return nil
}

// fill counts the present cell as holding something.
func (s *scanner) fill() error {
	if s.width == 0 {
		s.rows++
	}
	s.cells += s.at.column + 1 - s.width
	s.width, s.lastRow = s.at.column+1, s.at.row
	if s.width > maxColumns {
		return errTooWide
	}
	return checkSize(s.rows, s.cells)
}

func attribute(element xml.StartElement, name string) string {
	for _, a := range element.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func positionOf(cellName string) (position, bool) {
	column, row, err := excelize.CellNameToCoordinates(cellName)
	return position{row, column - 1}, err == nil
}

// PlainNumber writes a stored number without an exponent.
func PlainNumber(stored string) string {
	if x, err := strconv.ParseFloat(stored, 64); err == nil && strings.ContainsAny(stored, ".eE") {
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return stored
}
