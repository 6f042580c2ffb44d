package messages

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

// A Code is the kind of a [Fault]. Later releases may add more.
type Code string

// The reasons to reject a batch.
const (
	CodeMalformed          Code = "malformed"           // not one JSON object
	CodeInvalid            Code = "invalid"             // a field breaks a rule of the format
	CodeUnsupportedVersion Code = "unsupported_version" // a version that this release does not know
	CodeTooLarge           Code = "too_large"           // past a limit of the format or of the operator
	CodeIDReused           Code = "id_reused"           // the id was decided for other content
	CodeFailed             Code = "failed"              // evenhand's fault, not the sender's
)

// A Fault is one thing wrong with a batch.
type Fault struct {
	Code Code `json:"code"`
	// Path is a JSON pointer (RFC 6901) into the batch, such as
	// "/reports/3/pages". It is empty for the batch as a whole.
	Path    string `json:"path"`
	Message string `json:"message"`
}

// String returns the path and the message on one printable line.
func (f Fault) String() string {
	switch {
	case f.Path == "":
		return f.Message
	case strings.ContainsFunc(f.Path, func(r rune) bool { return !strconv.IsPrint(r) }):
		return strconv.Quote(f.Path) + ": " + f.Message
	}
	return f.Path + ": " + f.Message
}

// Faults is the error for a batch that deserves a [Rejection]. Its paths and
// messages may quote the batch, so a log should hold only its codes.
type Faults []Fault

func (fs Faults) Error() string {
	lines := make([]string, len(fs))
	for i, f := range fs {
		lines[i] = f.String()
	}
	return strings.Join(lines, "; ")
}

// IDReused returns the fault of a batch whose id already has a decision with
// another [Batch.Fingerprint].
func IDReused(batch Batch) Faults {
	return Faults{{CodeIDReused, "/id", fmt.Sprintf("batch %s of team %s was already decided with other content: send this one under a new id", quote(batch.ID), quote(batch.team()))}}
}

// add appends a fault, unless there are [MaxFaults] or one of them is about the
// same value or one around it: a value that could not be read is wrong once.
func (fs *Faults) add(code Code, path, format string, args ...any) {
	if fs.full() {
		return
	}
	for _, f := range *fs {
		if rest, ok := strings.CutPrefix(path, f.Path); ok && (rest == "" || rest[0] == '/') {
			return
		}
	}
	*fs = append(*fs, Fault{code, path, fmt.Sprintf(format, args...)})
}

func (fs Faults) full() bool { return len(fs) >= MaxFaults }

// err keeps an empty list from becoming an error that is not nil.
func (fs Faults) err() error {
	if len(fs) == 0 {
		return nil
	}
	return fs
}

// shorten cuts a user's text to a length that a message can afford.
func shorten(text string) string {
	end := 80
	if len(text) <= end {
		return text
	}
	for end > 0 && !utf8.RuneStart(text[end]) {
		end--
	}
	return text[:end] + "…"
}

// quote makes a user's text short and printable.
func quote(text string) string { return strconv.Quote(shorten(text)) }
