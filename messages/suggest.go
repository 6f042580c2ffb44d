package messages

import (
	"iter"
	"strings"

	"github.com/agnivade/levenshtein"
)

// maxGuesses is how many misspelt doctors or specialties of one batch get a
// suggestion, since each one reads the whole roster.
const maxGuesses = 10

// closest returns the known word that a slip of the hand could have turned
// into word, if there is exactly one nearest: among "d1" and "d2", guessing at
// "d3" would mislead. Long words get none, as they cost their square.
func closest(word string, known iter.Seq[string]) (best string, found bool) {
	if len(word) > 40 {
		return "", false
	}
	word = strings.ToLower(word)
	reach, within := min(len(word)/2, 3), 0
	for k := range known {
		if max(len(k)-len(word), len(word)-len(k)) > reach {
			continue
		}
		switch d := levenshtein.ComputeDistance(word, strings.ToLower(k)); {
		case d < reach:
			best, reach, within = k, d, 1
		case d == reach:
			best, within = k, within+1
		}
	}
	return best, within == 1
}
