package sheet

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"iter"
	"strings"

	"github.com/xuri/excelize/v2"
)

// Real workbooks unpack to some 5 to 30 times their size, zip bombs to 1,000 times.
const (
	maxUnpackedBytes = 256 << 20
	maxInflation     = 100
	// harmlessBytes may be unpacked however tightly they were packed.
	harmlessBytes = 4 << 20
)

var errDamaged = errors.New("the workbook is damaged: open it in a spreadsheet and save it again")

// openWorkbook returns the sheets of an XLSX file, none of them read yet.
func openWorkbook(f File) (grids []grid, err error) {
	archive, err := zip.NewReader(bytes.NewReader(f.Data), int64(len(f.Data)))
	if err != nil {
		return nil, errDamaged
	}
	if err := checkArchive(archive, len(f.Data)); err != nil {
		return nil, err
	}
	defer survive(func() { grids, err = nil, errDamaged })
	// With both limits equal, excelize leaves no part in a temporary file.
	book, err := excelize.OpenReader(bytes.NewReader(f.Data), excelize.Options{
		UnzipSizeLimit: maxUnpackedBytes, UnzipXMLSizeLimit: maxUnpackedBytes, ShortDatePattern: "yyyy-mm-dd",
	})
	if err != nil || len(book.GetSheetList()) == 0 {
		return nil, errors.New("this zip file is no .xlsx workbook, or a damaged one (.ods, .xlsb and .numbers are not read): " + saveAs)
	}
	parts := sheetParts(book)
	for _, s := range book.WorkBook.Sheets.Sheet {
		shown := shownRows(book, s.Name)
		grids = append(grids, grid{
			file: f.Name, sheet: s.Name, hidden: s.State != "" && s.State != "visible",
			skim: shown, read: fullRows(shown, parts[s.ID]),
		})
	}
	return grids, nil
}

// checkArchive refuses a zip bomb by the sizes that it declares, which
// archive/zip holds it to.
func checkArchive(archive *zip.Reader, packed int) error {
	limit := uint64(min(max(maxInflation*packed, harmlessBytes), maxUnpackedBytes))
	var unpacked uint64
	for _, part := range archive.File {
		if unpacked += min(part.UncompressedSize64, limit+1); unpacked > limit {
			return fmt.Errorf("the workbook unpacks to more than %d MiB, which is too large for a file of its size: copy the rows into a new one", limit>>20)
		}
	}
	return nil
}

// survive, deferred, calls failed in place of a panic. excelize indexes by
// numbers that it takes from the file.
func survive(failed func()) {
	if recover() != nil {
		failed()
	}
}

// shownRows yields a sheet's rows as their number formats show them.
func shownRows(book *excelize.File, sheet string) iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		rows, err := book.Rows(sheet)
		if err != nil {
			yield(row{}, errDamaged)
			return
		}
		for number := 1; ; number++ {
			r, more, err := nextRow(rows)
			r.number = number
			if err != nil {
				yield(r, err)
			}
			if err != nil || !more || len(r.cells) > 0 && !yield(r, nil) {
				return
			}
		}
	}
}

func nextRow(rows *excelize.Rows) (r row, more bool, err error) {
	defer survive(func() { err = errDamaged })
	if !rows.Next() {
		if rows.Error() != nil {
			return r, false, errDamaged
		}
		return r, false, nil
	}
	r.hidden = rows.GetRowOpts().Hidden
	texts, err := rows.Columns()
	if err != nil {
		return r, false, errDamaged
	}
	if len(texts) > maxColumns {
		return r, false, fmt.Errorf("the row has more than %d columns: delete what stands far to the right", maxColumns)
	}
	r.cells = make([]cell, len(texts))
	for i, text := range texts {
		r.cells[i].text = clean(text)
	}
	return r, true, nil
}

// fullRows adds to the shown rows what only the sheet's XML tells.
func fullRows(shown iter.Seq2[row, error], part []byte) iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		under, err := readUnderlay(part)
		if err != nil {
			yield(row{}, err)
			return
		}
		merged := map[int]mergedCell{} // by column
		for r, err := range shown {
			if err != nil {
				yield(r, err)
				return
			}
			for i := range r.cells {
				c, at := &r.cells[i], position{r.number, i}
				c.stored, c.uncalculated = under.numbers[at], under.uncalculated[at]
				if c.stored != "" && (c.text == "" || strings.Contains(c.text, "E+")) {
					c.text = plainNumber(c.stored) // a long id must keep its digits
				}
			}
			if r.empty() {
				continue
			}
			for column, m := range merged {
				if r.number > m.lastRow {
					delete(merged, column)
					continue
				}
				r.cells = append(r.cells, make([]cell, max(column+1-len(r.cells), 0))...)
				r.cells[column] = m.cell
			}
			for i, c := range r.cells {
				if last, ok := under.mergedDown[position{r.number, i}]; ok {
					merged[i] = mergedCell{c, last}
				}
			}
			if !yield(r, nil) {
				return
			}
		}
	}
}

// A mergedCell counts for every row that it spans, though only the first holds it.
type mergedCell struct {
	cell    cell
	lastRow int
}
