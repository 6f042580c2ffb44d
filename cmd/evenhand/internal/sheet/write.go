package sheet

import (
	"bytes"
	"encoding/csv"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/render"
	"github.com/evenhand/evenhand/messages"
)

// A Writer gathers answers into one spreadsheet, which it writes when closed.
type Writer struct {
	answers []messages.Answer
	finish  func([]messages.Answer) error
}

// NewCSV returns a Writer of a row for each report, with its doctors or why it
// is left over. With src, the batch's source, these are the user's own rows;
// with nil they hold the report, its pages and what its ref holds.
func NewCSV(out io.Writer, src *Source) *Writer {
	return &Writer{finish: func(answers []messages.Answer) error {
		return writeCSVFile(out, resultLines(answers, src))
	}}
}

// NewXLSX returns a Writer of a workbook: the rows of [NewCSV], a summary, and
// the user's sheet of doctors if there was one.
func NewXLSX(out io.Writer, src *Source) *Writer {
	return &Writer{finish: func(answers []messages.Answer) error {
		tabs := []tab{{reportsSheet, resultLines(answers, src)}, {summarySheet, summaryLines(answers)}}
		if src != nil && src.doctors != nil {
			tabs = append(tabs, tab{doctorsSheet, src.doctors.lines()})
		}
		return writeWorkbook(out, tabs...)
	}}
}

// Write adds an answer.
func (w *Writer) Write(a messages.Answer) error {
	w.answers = append(w.answers, a)
	return nil
}

// Close writes the spreadsheet.
func (w *Writer) Close() error { return w.finish(w.answers) }

// A Feed writes each answer as CSV the moment it comes. Its columns cannot wait
// to see every ref, so a ref stays in one.
type Feed struct {
	out     io.Writer
	started bool
}

// NewFeed returns a Feed that writes to out.
func NewFeed(out io.Writer) *Feed { return &Feed{out: out} }

// Write writes a row for each of the answer's reports.
func (f *Feed) Write(a messages.Answer) error { return f.write(feedLines(outcomes(a))) }

// Close writes the headings, if no answer has.
func (f *Feed) Close() error { return f.write(nil) }

func (f *Feed) write(lines []line) error {
	if !f.started {
		lines, f.started = append([]line{feedHeadings()}, lines...), true
	}
	_, err := f.out.Write(encodeCSV(lines))
	return err
}

// WriteLedgerCSV writes a row for each doctor of a ledger.
func WriteLedgerCSV(out io.Writer, l *messages.Ledger) error {
	return writeCSVFile(out, ledgerLines(l))
}

// WriteLedgerXLSX writes the rows of [WriteLedgerCSV] as a workbook.
func WriteLedgerXLSX(out io.Writer, l *messages.Ledger) error {
	return writeWorkbook(out, tab{"Ledger", ledgerLines(l)})
}

// writeCSVFile adds a byte-order mark only where Excel would garble the text
// without one, since scripts trip over it.
func writeCSVFile(out io.Writer, lines []line) error {
	data := encodeCSV(lines)
	if utf8.RuneCount(data) < len(data) {
		data = append([]byte(byteOrderMark), data...)
	}
	_, err := out.Write(data)
	return err
}

func encodeCSV(lines []line) []byte {
	var data bytes.Buffer
	w := csv.NewWriter(&data)
	for _, l := range lines {
		fields := make([]string, len(l.cells))
		for i, c := range l.cells {
			// CSV is often printed, so it keeps no control character but the line break.
			parts := strings.Split(c.text, "\n")
			for j := range parts {
				parts[j] = render.Safe(parts[j])
			}
			fields[i] = guard(strings.Join(parts, "\n"))
		}
		_ = w.Write(fields) // a buffer takes everything
	}
	w.Flush()
	return data.Bytes()
}
