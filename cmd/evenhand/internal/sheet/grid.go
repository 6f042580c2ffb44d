package sheet

import (
	"bytes"
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/solver"
)

// Limits on one sheet. They leave room for the largest batch with 40 columns.
const (
	maxRows    = solver.MaxAssignments
	maxColumns = 1_000
	maxCells   = 4_100_000
)

var (
	errTooLarge = fmt.Errorf("the sheet is too large: the limits are %d rows, %d cells and %d MiB of text", maxRows, maxCells, messages.MaxFileBytes>>20)
	errTooWide  = fmt.Errorf("the sheet has more than %d columns: delete what stands far to the right", maxColumns)
)

// A cell is what one field of a file holds.
type cell struct {
	// text is what a person sees, cleaned.
	text string
	// stored is the number behind the text in a workbook's numeric cell.
	stored string
	// uncalculated marks a formula that was saved without its value.
	uncalculated bool
}

func (c cell) empty() bool { return c.text == "" && !c.uncalculated }

// A row is a row with something in it, numbered as a spreadsheet shows it.
type row struct {
	number int
	cells  []cell
	hidden bool
}

// at returns the cell in a column, which is empty past the end of the row.
func (r row) at(column int) cell {
	if column < len(r.cells) {
		return r.cells[column]
	}
	return cell{}
}

func (r row) empty() bool {
	return !slices.ContainsFunc(r.cells, func(c cell) bool { return !c.empty() })
}

// A grid is a text file, or one sheet of a workbook, before anything is known
// of its headings.
type grid struct {
	file string
	// sheet is empty for a text file.
	sheet  string
	hidden bool
	// rows starts over each time, and stops after an error.
	rows iter.Seq2[row, error]
}

// place names the grid in a message.
func (g grid) place() string {
	if g.sheet == "" {
		return g.file
	}
	return fmt.Sprintf("%s sheet %q", g.file, g.sheet)
}

// grids opens a file by what it holds, whatever its name says.
func (r *reader) grids(f File, k kind) ([]grid, error) {
	switch {
	case len(f.Data) > messages.MaxFileBytes:
		return nil, fmt.Errorf("the file is larger than %d MiB", messages.MaxFileBytes>>20)
	case bytes.HasPrefix(f.Data, []byte(zipMagic)):
		return openWorkbook(f)
	case bytes.HasPrefix(f.Data, []byte(compoundMagic)):
		return nil, fmt.Errorf("this is an old .xls workbook, or one with a password: %s, without a password", saveAs)
	default:
		return r.openText(f, k)
	}
}

const (
	zipMagic      = "PK\x03\x04"
	compoundMagic = "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"

	saveAs = "save it as .xlsx or .csv"
)

// clean removes what differs between two cells that look the same: the Unicode
// form, the kind of space, and anything invisible at either end.
func clean(text string) string {
	text = strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Zs, r) {
			return ' '
		}
		return r
	}, text)
	return norm.NFC.String(strings.TrimFunc(text, func(r rune) bool {
		return unicode.IsSpace(r) || strings.ContainsRune("\x00\u200b\u200e\u200f\u2060\ufeff", r)
	}))
}
