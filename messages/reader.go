package messages

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
)

// A reader takes typed values from JSON. It notes a value of the wrong shape
// as a fault and reads on, so that the sender learns of all of them at once.
type reader struct {
	data   []byte
	dec    *jsontext.Decoder
	faults Faults
	// stopped is set where reading on is impossible or of no use. From then on
	// every method returns a zero value.
	stopped bool
	// texts holds the strings read, many to an allocation.
	texts strings.Builder
}

func newReader(data []byte) *reader {
	// object finds repeated keys, faster and without giving up at the first.
	return &reader{data: data, dec: jsontext.NewDecoder(bytes.NewBuffer(data), jsontext.AllowDuplicateNames(true))}
}

// A shape lists the keys of an object; the first few are required.
type shape struct {
	name     string
	required int
	keys     []string
}

// object calls read for each known key whose value is not null. Read must
// consume the value.
func (r *reader) object(s shape, read func(key string)) {
	if !r.open('{', s.name, "an object") {
		return
	}
	var seen, set uint
	for r.more('}') {
		key := r.unquote(r.value())
		i := slices.IndexFunc(s.keys, func(k string) bool { return k == string(key) })
		switch {
		case r.stopped:
			return
		case i < 0:
			r.unknown(s, shorten(string(key)))
		case seen&(1<<i) != 0:
			r.invalid("the key %q is repeated", s.keys[i])
			r.value()
		case r.dec.PeekKind() == 'n':
			seen |= 1 << i
			r.value()
		default:
			seen, set = seen|1<<i, set|1<<i
			read(s.keys[i])
		}
	}
	for i, key := range s.keys[:s.required] {
		if set&(1<<i) == 0 && !r.stopped {
			r.faults.add(CodeInvalid, string(r.dec.StackPointer().AppendToken(key)), "%s is required", key)
		}
	}
}

func (r *reader) unknown(s shape, key string) {
	path := string(r.dec.StackPointer().Parent().AppendToken(key))
	if meant, ok := closest(key, slices.Values(s.keys)); ok {
		r.faults.add(CodeInvalid, path, "unknown field %q: did you mean %q?", key, meant)
	} else {
		r.faults.add(CodeInvalid, path, "unknown field %q: %s has %s", key, s.name, strings.Join(s.keys, ", "))
	}
	r.value()
}

// list returns the items of a list that is likely to have so many, or stops the
// reader if it has more than the limit.
func list[T any](r *reader, name string, likely, limit int, read func(*T)) []T {
	if !r.open('[', name, "a list") {
		return nil
	}
	var items []T
	for r.more(']') {
		n := len(items)
		if n == limit {
			r.stop(CodeTooLarge, "/"+name, "a batch holds at most %d %s: split it", limit, name)
			return nil
		}
		items = slices.Grow(items, max(min(likely, limit)-n, 1))[:n+1]
		read(&items[n])
	}
	return items
}

// textList returns a list of texts, each of which is called item in a fault.
func (r *reader) textList(name, item string) []string {
	return list(r, name, 2, math.MaxInt, func(text *string) { *text = r.text(item) })
}

// objectsAhead returns at least the number of objects yet to be read.
func (r *reader) objectsAhead() int { return bytes.Count(r.data[r.dec.InputOffset():], []byte{'{'}) }

// open enters the next value if it is of that kind, and skips it if not.
func (r *reader) open(kind jsontext.Kind, name, want string) bool {
	if r.dec.PeekKind() != kind {
		r.mismatch(name, want, r.value())
		return false
	}
	r.delimiter()
	return true
}

// more reports whether an object or a list goes on, and leaves it if not.
func (r *reader) more(end jsontext.Kind) bool {
	r.stopped = r.stopped || r.faults.full()
	if r.stopped {
		return false
	}
	if r.dec.PeekKind() == end {
		r.delimiter()
		return false
	}
	return true
}

func (r *reader) delimiter() {
	if _, err := r.dec.ReadToken(); err != nil {
		r.malformed(err)
	}
}

// value returns the next value as it was written, a part of r.data.
func (r *reader) value() jsontext.Value {
	if r.stopped {
		return nil
	}
	v, err := r.dec.ReadValue()
	if err != nil {
		r.malformed(err)
	}
	return v
}

func (r *reader) text(name string) string {
	v := r.value()
	if v.Kind() != '"' {
		r.mismatch(name, "a text in quotes", v)
		return ""
	}
	text := r.unquote(v)
	if r.texts.Cap()-r.texts.Len() < len(text) {
		r.texts.Reset()
		r.texts.Grow(max(len(text), min(len(r.data)/4, 16<<10)))
	}
	r.texts.Write(text)
	return r.texts.String()[r.texts.Len()-len(text):]
}

func (r *reader) unquote(v jsontext.Value) []byte {
	if r.stopped {
		return nil
	}
	if bytes.IndexByte(v, '\\') < 0 {
		return v[1 : len(v)-1]
	}
	text, _ := jsontext.AppendUnquote(nil, v) // the decoder has checked it
	return text
}

func (r *reader) boolean(name string) bool {
	v := r.value()
	if k := v.Kind(); k != 't' && k != 'f' {
		r.mismatch(name, "true or false", v)
	}
	return v.Kind() == 't'
}

// whole returns a number within the span, or zero after a fault.
func (r *reader) whole(s span) int64 {
	v := r.value()
	n, ok := wholeNumber(v)
	switch {
	case !ok:
		r.mismatch(s.field, "a whole number", v)
	case !s.holds(n):
		r.invalid("%s", s.complaint(n, shorten(string(v))))
	default:
		return n
	}
	return 0
}

// wholeNumber reads 20, 20.0 and 2e1 alike. What lies beyond [MaxInteger] may
// come back as another number beyond it.
func wholeNumber(v jsontext.Value) (int64, bool) {
	if v.Kind() != '0' {
		return 0, false
	}
	if n, err := strconv.ParseInt(string(v), 10, 64); err == nil {
		return n, true
	}
	f, _ := strconv.ParseFloat(string(v), 64) // out of range gives an infinity
	if math.Abs(f) > MaxInteger {
		return int64(math.Copysign(MaxInteger+1, f)), true
	}
	// A float may have rounded a fraction away, so compare the digits.
	digits, _, _ := strings.Cut(strings.ToLower(string(v)), "e")
	digits = strings.Replace(digits, ".", "", 1)
	n := int64(f)
	return n, float64(n) == f && strings.Trim(digits, "-0") == strings.Trim(strconv.FormatInt(n, 10), "-0")
}

func (r *reader) mismatch(name, want string, v jsontext.Value) {
	if r.stopped {
		return
	}
	var got string
	switch v.Kind() {
	case '{':
		got = "an object"
	case '[':
		got = "a list"
	case '"':
		got = "the text " + quote(string(r.unquote(v)))
	default:
		got = shorten(string(v))
	}
	if r.dec.StackDepth() == 0 {
		r.stop(CodeMalformed, "", "%s must be %s, got %s", name, want, got)
		return
	}
	r.invalid("%s must be %s, got %s", name, want, got)
}

// invalid notes a fault in the value just read.
func (r *reader) invalid(format string, args ...any) {
	r.faults.add(CodeInvalid, string(r.dec.StackPointer()), format, args...)
}

// stop ends the reading with a fault, which goes first as the gravest.
func (r *reader) stop(code Code, path, format string, args ...any) {
	r.stopped = true
	r.faults = slices.Insert(r.faults[:min(len(r.faults), MaxFaults-1)], 0, Fault{code, path, fmt.Sprintf(format, args...)})
}

func (r *reader) malformed(err error) {
	syntax, ok := errors.AsType[*jsontext.SyntacticError](err)
	if !ok {
		r.stop(CodeMalformed, "", "the batch is empty: it must be a JSON object")
		return
	}
	switch {
	case strings.Count(string(syntax.JSONPointer), "/") > MaxDepth:
		r.stop(CodeTooLarge, brief(r.dec.StackPointer()), tooDeep, MaxDepth)
	case errors.Is(err, io.ErrUnexpectedEOF):
		r.stop(CodeMalformed, brief(syntax.JSONPointer), "the JSON is cut short at %s", r.position(len(r.data)))
	default:
		r.stop(CodeMalformed, brief(syntax.JSONPointer), "bad JSON at %s: %v", r.position(int(syntax.ByteOffset)), syntax.Err)
	}
}

// brief returns as much of a path as a fault can afford.
func brief(path jsontext.Pointer) string {
	for len(path) > 200 {
		path = path.Parent()
	}
	return string(path)
}

// end makes sure that only spaces follow.
func (r *reader) end() {
	if r.stopped {
		return
	}
	if rest := bytes.TrimLeft(r.data[r.dec.InputOffset():], " \t\r\n"); len(rest) > 0 {
		r.stop(CodeMalformed, "", "more follows the batch at %s: a message holds one JSON object", r.position(len(r.data)-len(rest)))
	}
}

func (r *reader) position(offset int) string {
	before := r.data[:min(offset, len(r.data))]
	line := before[bytes.LastIndexByte(before, '\n')+1:]
	return fmt.Sprintf("line %d, column %d", bytes.Count(before, []byte{'\n'})+1, utf8.RuneCount(line)+1)
}
