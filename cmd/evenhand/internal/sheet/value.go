package sheet

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/sheet/grid"
)

var (
	decimalNumber = regexp.MustCompile(`^[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,3})?$`)
	// spacedThousands can be read in one way only; markedThousands in two.
	spacedThousands = regexp.MustCompile(`^[+-]?\d{1,3}([ '’]\d{3})+([.,]\d+)?$`)
	markedThousands = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}([.,]\d{3})+([.,]\d\d?)?$`)
	// dateOrTime is how a number looks once a spreadsheet has taken it for one.
	dateOrTime = regexp.MustCompile(`(?i)\d[-/:]\d|\d\.\d\d?\.\d|\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)`)
	errorValue = regexp.MustCompile(`^#(N/A|NV|[\p{Lu}/0_¡¿]+[!?])$`)
)

// trouble says why a cell cannot be read whatever its column.
func trouble(c grid.Cell) error {
	if c.Uncalculated {
		return errors.New("the formula was saved without its value: open the workbook in a spreadsheet and save it again")
	}
	if errorValue.MatchString(c.Text) {
		return fmt.Errorf("%s is a formula's error, not a value", c.Text)
	}
	return nil
}

// number reads a cell with a point or a comma before its decimals, or as a percentage.
func number(c grid.Cell) (float64, error) {
	text, divisor := c.Stored, 1.0
	if text == "" {
		text = strings.ReplaceAll(norm.NFKC.String(c.Text), "−", "-")
		if rest, ok := strings.CutSuffix(text, "%"); ok {
			text, divisor = strings.TrimSpace(rest), 100
		}
		if spacedThousands.MatchString(text) {
			text = strings.NewReplacer(" ", "", "'", "", "’", "").Replace(text)
		}
	} else if c.Text != c.Stored && dateOrTime.MatchString(c.Text) {
		return 0, fmt.Errorf("%s is a date or a time: format the cell as a number and type it again", quote(c.Text))
	}
	x, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil || !decimalNumber.MatchString(text) {
		return 0, fmt.Errorf("%s is not a number", quote(c.Text))
	}
	return x / divisor, nil
}

// whole reads a cell as a whole number. Whether it is in range is for
// [messages.Batch.Validate] to say.
func whole(c grid.Cell) (int64, error) {
	if text := norm.NFKC.String(c.Text); c.Stored == "" && markedThousands.MatchString(text) {
		return 0, fmt.Errorf("%s is ambiguous, as its mark may set off thousands or decimals: write the number in digits alone", quote(c.Text))
	}
	x, err := number(c)
	switch {
	case err != nil:
		return 0, err
	case math.Abs(x) > 1<<53:
		return 0, fmt.Errorf("%s is too large", quote(c.Text))
	case strings.HasSuffix(c.Text, "%"):
		return 0, fmt.Errorf("%s is a percentage, not a whole number", quote(c.Text))
	case math.Abs(x-math.Round(x)) <= 1e-9: // formulas leave such crumbs
		return int64(math.Round(x)), nil
	case c.Stored != "":
		return 0, fmt.Errorf("the cell holds %s, which is not a whole number", grid.PlainNumber(c.Stored))
	default:
		return 0, fmt.Errorf("%s is not a whole number", quote(c.Text))
	}
}

// yes reads a cell as yes or no.
func yes(c grid.Cell) (bool, error) {
	switch strings.TrimSuffix(fold(c.Text), ".") {
	case "yes", "y", "true", "t", "ja", "wahr", "oui", "vrai":
		return true, nil
	case "no", "n", "false", "f", "nein", "falsch", "non", "faux":
		return false, nil
	}
	if n, err := whole(c); err == nil && (n == 0 || n == 1) {
		return n == 1, nil
	}
	return false, fmt.Errorf("%s is neither yes nor no", quote(c.Text))
}

// split cuts a list in a cell at any of the marks, and drops the empty items.
func split(text, marks string) []string {
	var items []string
	for item := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune(marks, r) }) {
		if item = grid.Clean(item); item != "" {
			items = append(items, item)
		}
	}
	return items
}

// quote shows a user's text in a message: escaped, and cut if it is long.
func quote(text string) string {
	const longest = 60
	if short := fmt.Sprintf("%.*s", longest, text); short != text {
		text = short + "…"
	}
	return strconv.Quote(text)
}
