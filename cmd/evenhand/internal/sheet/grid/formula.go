package grid

import (
	"regexp"
	"strings"
)

// keptAsText is the formula by which exports keep the zeros of an id like 007.
var keptAsText = regexp.MustCompile(`^="([^"]*)"$`)

// formulaStarts are the characters that make a spreadsheet calculate a CSV cell.
const formulaStarts = "=+-@\t\r\n"

// Guard keeps a CSV cell from being taken for a formula.
func Guard(text string) string {
	if LooksLikeFormula(text) {
		return "'" + text
	}
	return text
}

// unguard undoes [Guard], and the like device of other programs.
func unguard(text string) string {
	if rest, ok := strings.CutPrefix(text, "'"); ok && LooksLikeFormula(rest) {
		return rest
	}
	if strings.HasPrefix(text, `="`) {
		return keptAsText.ReplaceAllString(text, "$1")
	}
	return text
}

// LooksLikeFormula reports whether a spreadsheet might calculate the text. It
// looks past apostrophes so that [unguard] can tell the one that
// [Guard] added from the user's own.
func LooksLikeFormula(text string) bool {
	text = strings.TrimLeft(text, "' ")
	return text != "" && strings.IndexByte(formulaStarts, text[0]) >= 0
}
