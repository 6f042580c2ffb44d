package messages

import (
	"iter"
	"strings"

	"github.com/agnivade/levenshtein"
)

// closest returns the known word that a slip of the hand could have turned
// into word, if there is one. Long words get none: they cost their square.
func closest(word string, known iter.Seq[string]) (best string, found bool) {
	if len(word) > 40 {
		return "", false
	}
	word = strings.ToLower(word)
	nearest := min(len(word)/2, 3) + 1
	for k := range known {
		if max(len(k)-len(word), len(word)-len(k)) >= nearest {
			continue
		}
		if d := levenshtein.ComputeDistance(word, strings.ToLower(k)); d < nearest {
			best, found, nearest = k, true, d
		}
	}
	return best, found
}
