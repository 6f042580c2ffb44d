package messages

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Encode returns the batch as one line of JSON, with no line break at the end.
// Lists are never null, and a ref loses only the spaces between its tokens.
// It does not validate: it fails only on text that is not UTF-8, a ref that is
// not JSON, or a capacity that is not finite.
func (b Batch) Encode() ([]byte, error) { return json.Marshal(&b, jsontext.PreserveRawStrings(true)) }

// Encode returns the rejection as JSON, in the manner of [Batch.Encode].
func (r Rejection) Encode() ([]byte, error) { return json.Marshal(&r) }

// Encode returns the ledger as JSON, in the manner of [Batch.Encode]. It
// refuses one that [ParseLedger] would: once stored, that would stop its team.
func (l *Ledger) Encode() ([]byte, error) {
	if err := l.validate(); err != nil {
		return nil, fmt.Errorf("not a valid ledger: %w", err)
	}
	return json.Marshal(l)
}

// Encode returns the decision as JSON, in the manner of [Batch.Encode].
func (d Decision) Encode() ([]byte, error) {
	// Reflection would take longer than solving a typical batch does. A test
	// holds this to what the struct tags say.
	w := writer{buf: make([]byte, 0, 384+56*len(d.Assignments)+160*len(d.Unassigned)+80*len(d.Doctors))}
	w.number(`{"version":`, int64(d.Version))
	w.text(`,"id":`, d.ID)
	w.text(`,"team":`, d.Team)
	w.text(`,"status":`, string(d.Status))
	writeList(&w, `,"assignments":`, d.Assignments, w.assignment)
	writeList(&w, `,"unassigned":`, d.Unassigned, w.leftOver)
	writeList(&w, `,"doctors":`, d.Doctors, w.share)
	w.number(`,"gap":`, d.Gap)
	if d.LowerBound != nil {
		w.number(`,"lower_bound":`, *d.LowerBound)
	}
	w.raw(`,"optimal":` + strconv.FormatBool(d.Optimal))
	if d.Revision != 0 {
		w.unsigned(`,"revision":`, d.Revision)
	}
	w.text(`,"solver":{"algorithm":`, string(d.Solver.Algorithm))
	w.unsigned(`,"seed":`, d.Solver.Seed)
	w.text(`,"stopped":`, string(d.Solver.Stopped))
	w.text(`},"fingerprint":`, d.Fingerprint)
	w.ref(d.Ref)
	if d.BatchSequence != 0 {
		w.unsigned(`,"batch_sequence":`, d.BatchSequence)
	}
	if !d.DecidedAt.IsZero() {
		w.text(`,"decided_at":`, d.DecidedAt.Format(time.RFC3339Nano))
	}
	w.raw(`}`)
	if w.err != nil {
		return nil, fmt.Errorf("encode the decision: %w", w.err)
	}
	return w.buf, nil
}

// A writer appends values to JSON, each after the text that leads up to it.
type writer struct {
	buf []byte
	err error // the first
}

func (w *writer) assignment(a *Assignment) {
	w.text(`{"report":`, a.Report)
	w.text(`,"doctor":`, a.Doctor)
	w.number(`,"pages":`, a.Pages)
	w.ref(a.Ref)
	w.raw(`}`)
}

func (w *writer) leftOver(l *LeftOver) {
	w.text(`{"report":`, l.Report)
	w.number(`,"pages":`, l.Pages)
	w.text(`,"reason":`, string(l.Reason))
	w.text(`,"message":`, l.Message)
	w.ref(l.Ref)
	w.raw(`}`)
}

func (w *writer) share(s *Share) {
	w.text(`{"id":`, s.ID)
	w.number(`,"reports":`, int64(s.Reports))
	w.number(`,"pages":`, s.Pages)
	w.number(`,"total":`, s.Total)
	w.float(`,"capacity":`, s.Capacity)
	if s.Group != 0 {
		w.number(`,"group":`, int64(s.Group))
	}
	if s.Load != 0 {
		w.number(`,"load":`, s.Load)
	}
	if s.Carried != nil {
		w.number(`,"carried":`, *s.Carried)
	}
	if s.Adjust != 0 {
		w.number(`,"adjust":`, s.Adjust)
	}
	w.ref(s.Ref)
	w.raw(`}`)
}

func writeList[T any](w *writer, lead string, items []T, write func(*T)) {
	w.raw(lead)
	w.raw(`[`)
	for i := range items {
		if i > 0 {
			w.raw(`,`)
		}
		write(&items[i])
	}
	w.raw(`]`)
}

func (w *writer) raw(text string) { w.buf = append(w.buf, text...) }

func (w *writer) number(lead string, n int64) {
	w.buf = strconv.AppendInt(append(w.buf, lead...), n, 10)
}

func (w *writer) unsigned(lead string, n uint64) {
	w.buf = strconv.AppendUint(append(w.buf, lead...), n, 10)
}

func (w *writer) float(lead string, f float64) {
	if math.IsNaN(f) || math.IsInf(f, 0) {
		w.keep(w.buf, fmt.Errorf("JSON has no %v", f))
	}
	w.buf = jsontext.AppendFloat(append(w.buf, lead...), f, 64)
}

func (w *writer) text(lead, text string) {
	w.keep(jsontext.AppendQuote(append(w.buf, lead...), text))
}

func (w *writer) ref(ref []byte) {
	if len(ref) > 0 {
		w.keep(jsontext.AppendFormat(append(w.buf, `,"ref":`...), ref, jsontext.PreserveRawStrings(true)))
	}
}

func (w *writer) keep(buf []byte, err error) {
	w.buf = buf
	if w.err == nil {
		w.err = err
	}
}
