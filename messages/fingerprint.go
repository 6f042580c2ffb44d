package messages

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// Fingerprint identifies the content of a valid batch, in 64 hexadecimal
// digits, and is the same in every release.
//
// How the batch was written makes no difference: spacing, the order of keys (in
// a ref too), 20.0 for 20, null for absent, a default spelt out. The order of
// lists does, and so does spelling out the algorithms, iterations or effort,
// whose defaults are the operator's.
func (b Batch) Fingerprint() string {
	c := make(content, 0, 128+32*(len(b.Doctors)+len(b.Reports)))
	c.text('i', b.ID)
	c.text('t', b.team())
	c.flag('h', b.History)
	for _, a := range b.Solver.Algorithms {
		c.text('a', strings.ToUpper(string(a)))
	}
	c.number('n', int64(b.Solver.Iterations))
	c.number('e', b.Solver.Effort)
	c.number('s', int64(b.seed()))
	c.ref(b.Ref)
	for i := range b.Doctors {
		d := &b.Doctors[i]
		c.text('D', d.ID)
		c.number('c', int64(d.thousandths()))
		for _, s := range d.Specialties {
			c.text('s', s)
		}
		c.flag('u', !d.available())
		c.number('l', d.Load)
		c.limit('p', d.MaxPages)
		c.limit('n', d.MaxReports)
		c.number('a', d.Adjust)
		c.ref(d.Ref)
	}
	for i := range b.Reports {
		r := &b.Reports[i]
		c.text('R', r.ID)
		c.number('p', r.Pages)
		c.text('s', r.Specialty)
		for _, id := range r.Exclude {
			c.text('x', id)
		}
		c.text('d', r.Pinned)
		c.text('c', r.Case)
		c.number('n', int64(r.reviewers()-1))
		c.number('o', int64(r.Priority))
		c.ref(r.Ref)
	}
	sum := sha256.Sum256(c)
	return hex.EncodeToString(sum[:])
}

// content is a batch as tagged fields, which can be told apart again. A field
// at its zero value is left out, so that adding one to the format changes no
// stored fingerprint.
type content []byte

func (c *content) number(tag byte, n int64) {
	if n != 0 {
		*c = binary.AppendVarint(append(*c, tag), n)
	}
}

func (c *content) text(tag byte, s string) {
	c.number(tag, int64(len(s)))
	*c = append(*c, s...)
}

func (c *content) flag(tag byte, set bool) {
	if set {
		c.number(tag, 1)
	}
}

func (c *content) limit(tag byte, n *int64) {
	if n != nil {
		c.number(tag, *n+1) // a cap of 0 is not the absence of one
	}
}

// ref adds the canonical form of RFC 8785, except that whole numbers keep all
// their digits: two 64-bit ids may be one float.
func (c *content) ref(ref json.RawMessage) {
	if given(ref) == nil {
		return
	}
	v := jsontext.Value(ref).Clone()
	_ = v.Canonicalize(jsontext.CanonicalizeRawInts(false)) // what is not JSON stays as it is
	c.text('r', string(v))
}
