package sheet

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// A position is a row's number and a column's index.
type position struct{ row, column int }

// An underlay holds what excelize's row reader does not tell. That reader also
// takes broken XML for the end of the sheet, which would lose rows in silence;
// its other reader fills in every empty cell, which a sparse sheet makes ruinous.
type underlay struct {
	numbers      map[position]string
	uncalculated map[position]bool
	// mergedDown gives the last row of each merged range, by its first cell.
	mergedDown map[position]int
}

// sheetParts returns the XML of a workbook's sheets, by relationship id.
func sheetParts(book *excelize.File) map[string][]byte {
	load := func(name string) []byte {
		content, _ := book.Pkg.Load(name)
		data, _ := content.([]byte)
		return data
	}
	var index struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		}
	}
	if xml.Unmarshal(load("xl/_rels/workbook.xml.rels"), &index) != nil {
		return nil
	}
	parts := map[string][]byte{}
	for _, r := range index.Relationship {
		name, absolute := strings.CutPrefix(strings.ReplaceAll(r.Target, `\`, "/"), "/")
		if !absolute {
			name = path.Join("xl", name)
		}
		parts[r.ID] = load(name)
	}
	return parts
}

func readUnderlay(part []byte) (underlay, error) {
	u := underlay{map[position]string{}, map[position]bool{}, map[position]int{}}
	if len(part) == 0 {
		return u, errDamaged
	}
	var at position
	var cellType string
	var inValue bool
	for in := xml.NewDecoder(bytes.NewReader(part)); ; {
		token, err := in.Token()
		if errors.Is(err, io.EOF) {
			return u, nil
		} else if err != nil {
			return u, errDamaged
		}
		switch token := token.(type) {
		case xml.StartElement:
			switch token.Name.Local {
			case "row":
				at = position{at.row + 1, -1}
				if n, err := strconv.Atoi(attribute(token, "r")); err == nil {
					if n < at.row {
						return u, errDamaged
					}
					at.row = n
				}
			case "c":
				at.column++
				if named, ok := positionOf(attribute(token, "r")); ok {
					if named.column < at.column {
						return u, errDamaged
					}
					at.column = named.column
				}
				cellType = attribute(token, "t")
			case "f":
				u.uncalculated[at] = true
			case "v":
				inValue = true
				if cellType == "str" { // a formula may well give the empty text
					delete(u.uncalculated, at)
				}
			case "mergeCell":
				from, to, _ := strings.Cut(attribute(token, "ref"), ":")
				first, _ := positionOf(from)
				if last, ok := positionOf(to); ok && last.row > first.row {
					u.mergedDown[first] = last.row
				}
			}
		case xml.CharData:
			if inValue {
				delete(u.uncalculated, at)
				if cellType == "" || cellType == "n" {
					u.numbers[at] = string(bytes.TrimSpace(token))
				}
			}
		case xml.EndElement:
			inValue = false
			if token.Name.Local == "sheetData" {
				at = position{} // extensions further down have an <f> of their own
			}
		}
		if len(u.numbers)+len(u.uncalculated) > maxCells {
			return u, fmt.Errorf("the sheet has more than %d cells", maxCells)
		}
	}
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
