package sheet

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// fold returns the form in which two names or keywords are compared.
func fold(text string) string {
	if utf8.RuneCountInString(text) < len(text) { // ASCII, the usual case, needs none of this
		text = norm.NFKC.String(cases.Fold().String(norm.NFKC.String(text)))
	}
	return strings.Join(strings.Fields(strings.ToLower(text)), " ")
}

// key returns the form in which headings are compared: letters and digits only.
func key(heading string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return r
		}
		return -1
	}, fold(heading))
}

// misspells reports whether a slip or two of the fingers turns known into typed.
// Short words get less room, or "Date" would be a misspelt "case".
func misspells(typed, known string) bool {
	if len(typed) > len(known)+2 {
		return false
	}
	sorted := func(s string) string { return string(slices.Sorted(slices.Values([]rune(s)))) }
	switch distance := levenshtein.ComputeDistance(typed, known); {
	case len(known) >= 7:
		return distance <= 2
	case len(known) >= 4:
		return distance <= 1 || distance == 2 && sorted(typed) == sorted(known)
	default:
		return false
	}
}

// nearest returns the candidate with the least distance to text, and the first of those.
func nearest(text string, candidates []string) string {
	const longest = 256 // no id is longer, and the cost grows with the square
	text = fold(text[:min(len(text), longest)])
	best, least := "", 0
	for _, candidate := range candidates {
		folded := fold(candidate[:min(len(candidate), longest)])
		distance := 2 * levenshtein.ComputeDistance(text, folded)
		if utf8.RuneCountInString(text) > 2 && strings.Contains(folded, text) {
			distance = 1 // a surname alone
		}
		if best == "" || distance < least {
			best, least = candidate, distance
		}
	}
	return best
}
