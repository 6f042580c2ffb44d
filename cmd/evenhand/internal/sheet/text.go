package sheet

import (
	"encoding/csv"
	"errors"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"
)

const separators = ",;\t|"

var (
	// separatorLine is the first line by which a file tells Excel its separator.
	separatorLine = regexp.MustCompile(`^(?i)"?sep=([,;\t|])"?[,;\t]*(\n|$)`)
	// codeFence surrounds a table copied out of a chat or a README.
	codeFence = regexp.MustCompile("(?s)^\\s*```\\w*(\n.*\n)```\\s*$")
)

// openText opens a file of separated values. Unless the file names its
// separator, the one that shows the most headings of the kind is taken.
func (r *reader) openText(f File, k kind) ([]grid, error) {
	text, legacy, err := decode(f.Data)
	if err != nil {
		return nil, err
	}
	switch start := strings.TrimSpace(text); {
	case start == "":
		return nil, errors.New("the file is empty")
	case strings.HasPrefix(start, "%PDF"), strings.HasPrefix(start, "<") && strings.HasSuffix(start, ">"):
		return nil, errors.New("this is a PDF, a web page or XML, whatever its name: open it in a spreadsheet and " + saveAs)
	case strings.HasPrefix(start, "```"):
		text = codeFence.ReplaceAllString(start, "$1")
	}
	if legacy {
		r.warn(f.Name, "the file is not UTF-8, so it was read as Windows-1252; if names look wrong, save it as CSV UTF-8")
	}

	candidates := separators
	if m := separatorLine.FindStringSubmatch(text); m != nil {
		candidates, text = m[1], "\n"+text[len(m[0]):]
	}
	var best grid
	var bestFit fit
	for i, separator := range candidates {
		g := grid{file: f.Name, rows: records(text, separator)}
		if found := r.findHeadings(g, k).fit; i == 0 || found.beats(bestFit) {
			best, bestFit = g, found
		}
	}
	return []grid{best}, nil
}

// records yields the rows of text that are not empty.
func records(text string, separator rune) iter.Seq2[row, error] {
	newReader := func(text string) *csv.Reader {
		in := csv.NewReader(strings.NewReader(text))
		in.Comma, in.FieldsPerRecord, in.TrimLeadingSpace = separator, -1, separator != '\t'
		return in
	}
	return func(yield func(row, error) bool) {
		in := newReader(text)
		folded := 0 // line breaks inside cells, which begin no row
		for {
			start := in.InputOffset()
			// encoding/csv holds some 40 bytes for each field of a line, so count them first.
			line, _, _ := strings.Cut(strings.TrimLeft(text[start:], "\n"), "\n")
			if strings.Count(line, string(separator)) > maxSeparators {
				yield(row{}, errTooWide)
				return
			}

			fields, err := in.Read()
			if errors.Is(err, io.EOF) {
				return
			}
			var number int
			if syntax, bad := errors.AsType[*csv.ParseError](err); !bad {
				number, _ = in.FieldPos(0)
			} else if number = syntax.StartLine; errors.Is(err, csv.ErrBareQuote) {
				// A quote inside a cell, as in 5" disk, is harmless. Lazy reading of the
				// whole file is not: an open quote would swallow the rows after it.
				lazy := newReader(text[start:in.InputOffset()])
				lazy.LazyQuotes = true
				fields, err = lazy.Read()
			}
			r := row{number: number - folded, cells: make([]cell, len(fields))}
			if err != nil {
				yield(r, errors.New(`a cell that opens with a quote (") is not closed by one before the next separator`))
				return
			}
			for i, field := range fields {
				folded += strings.Count(field, "\n")
				r.cells[i].text = unguard(clean(field))
			}
			if len(r.cells) > maxColumns {
				if !(row{cells: r.cells[maxColumns:]}).empty() {
					yield(r, errTooWide)
					return
				}
				r.cells = slices.Clone(r.cells[:maxColumns])
			}
			if !r.empty() && !yield(r, nil) {
				return
			}
		}
	}
}

// maxSeparators lets a line be as wide as Excel's widest, which is mostly empty.
const maxSeparators = 1 << 15
