package messages

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"math"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"github.com/evenhand/evenhand/solver"
)

func (b Batch) team() string { return cmp.Or(b.Team, DefaultTeam) }

func (b Batch) seed() uint64 {
	if b.Solver.Seed != nil {
		return *b.Solver.Seed
	}
	sum := sha256.Sum256([]byte(b.team() + "." + b.ID))
	return binary.BigEndian.Uint64(sum[:]) & MaxInteger
}

// thousandths is the doctor's capacity as the solver takes it.
func (d Doctor) thousandths() int {
	return int(math.Round(cmp.Or(d.Capacity, 1) * solver.FullCapacity))
}

// capacity is the doctor's capacity, rounded to thousandths.
func (d Doctor) capacity() float64 { return float64(d.thousandths()) / solver.FullCapacity }

func (d Doctor) available() bool { return d.Available == nil || *d.Available }

func (r Report) reviewers() int { return max(r.Reviewers, 1) }

// given returns a ref, or nil for one that counts as absent.
func given(ref json.RawMessage) json.RawMessage {
	if len(ref) == 0 || string(bytes.TrimSpace(ref)) == "null" {
		return nil
	}
	return ref
}

// fold returns the form in which specialties are compared. Empty means none.
func fold(specialty string) string {
	specialty = strings.TrimSpace(specialty)
	for i := range len(specialty) {
		if specialty[i] >= utf8.RuneSelf {
			// Depending on the keyboard, an "é" is one code point or two, and "ICU" may be "ＩＣＵ".
			return norm.NFKC.String(cases.Fold().String(norm.NFKC.String(specialty)))
		}
	}
	return strings.ToLower(specialty)
}
