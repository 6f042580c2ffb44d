//go:build faults

package faults

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/evenhand/evenhand/deploy/internal/traffic"
	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/solver"
)

// A limit is one of the format's. The figures are spelt out, so that a change
// to the product's constants shows here.
type limit struct {
	name     string
	at, past int64
	code     messages.Code
	set      func(b *messages.Batch, n int64)
}

func limits() []limit {
	const (
		invalid, tooLarge = messages.CodeInvalid, messages.CodeTooLarge
		trillion, exact   = 1_000_000_000_000, 1<<53 - 1
	)
	capacity := func(b *messages.Batch, n int64) { b.Doctors[0].Capacity = float64(n) / 1000 }
	adjust := func(b *messages.Batch, n int64) { b.Team, b.History, b.Doctors[0].Adjust = b.ID, true, n }
	priority := func(b *messages.Batch, n int64) { b.Reports[0].Priority = int(n) }
	return []limit{
		{"reports", 100_000, 100_001, tooLarge, func(b *messages.Batch, n int64) { resize(b, int(n), 30) }},
		{"assignments", 100_000, 100_001, tooLarge, func(b *messages.Batch, n int64) {
			resize(b, int(n/20+n%20), 30)
			for i := range n / 20 {
				b.Reports[i].Reviewers = 20
			}
		}},
		{"doctors", 5_000, 5_001, tooLarge, func(b *messages.Batch, n int64) { resize(b, 100, int(n)) }},
		{"reviewers", 20, 21, invalid, func(b *messages.Batch, n int64) { b.Reports[0].Reviewers = int(n) }},
		{"pages", 1_000_000, 1_000_001, invalid, func(b *messages.Batch, n int64) { b.Reports[0].Pages = n }},
		{"iterations", 1_000_000, 1_000_001, invalid, func(b *messages.Batch, n int64) {
			b.Solver = messages.Settings{Algorithms: []solver.Algorithm{solver.H3}, Iterations: int(n)}
		}},
		{"effort", exact, exact + 1, invalid, func(b *messages.Batch, n int64) { b.Solver.Effort = n }},
		{"seed", exact, exact + 1, invalid, func(b *messages.Batch, n int64) { b.Solver.Seed = new(uint64(n)) }},
		{"load", trillion, trillion + 1, invalid, func(b *messages.Batch, n int64) { b.Doctors[0].Load = n }},
		{"max_pages", trillion, trillion + 1, invalid, func(b *messages.Batch, n int64) { b.Doctors[0].MaxPages = &n }},
		{"max_reports", trillion, trillion + 1, invalid, func(b *messages.Batch, n int64) { b.Doctors[0].MaxReports = &n }},
		{"highest_adjust", trillion, trillion + 1, invalid, adjust},
		{"lowest_adjust", -trillion, -trillion - 1, invalid, adjust},
		{"highest_capacity", 100_000, 100_001, invalid, capacity},
		{"lowest_capacity", 10, 9, invalid, capacity},
		{"highest_priority", 1_000_000, 1_000_001, invalid, priority},
		{"lowest_priority", -1_000_000, -1_000_001, invalid, priority},
		{"batch_id", 64, 65, invalid, func(b *messages.Batch, n int64) { b.ID = pad(b.ID, n) }},
		{"doctor_id", 256, 257, invalid, func(b *messages.Batch, n int64) { b.Doctors[0].ID = pad(traffic.Secret, n) }},
		{"report_id", 256, 257, invalid, func(b *messages.Batch, n int64) { b.Reports[0].ID = pad(traffic.Secret, n) }},
		{"depth", 32, 33, tooLarge, func(b *messages.Batch, n int64) {
			b.Ref = json.RawMessage(strings.Repeat("[", int(n-1)) + strings.Repeat("]", int(n-1)))
		}},
	}
}

func pad(text string, n int64) string { return text + strings.Repeat("x", int(n)-len(text)) }

// spacedOut returns JSON with spaces before it, to make it so many bytes long.
func spacedOut(data []byte, size int) []byte {
	return append(bytes.Repeat([]byte(" "), size-len(data)), data...)
}

// resize gives a batch that many reports and doctors, with ids short enough
// for the largest decision to fit a message.
func resize(b *messages.Batch, reports, doctors int) {
	b.Doctors, b.Reports = make([]messages.Doctor, doctors), make([]messages.Report, reports)
	for i := range b.Doctors {
		b.Doctors[i].ID = strconv.FormatInt(int64(i), 36)
	}
	for i := range b.Reports {
		b.Reports[i] = messages.Report{ID: strconv.FormatInt(int64(i), 36), Pages: int64(10 + i*7%21)}
	}
}

// worst returns a batch with the most reports and doctors, all tied into one
// group, and an effort that only the clock can end. Nearly every report differs
// in who may take it, which is what costs memory.
func worst(source *traffic.Source, random *rand.Rand, history bool) messages.Batch {
	b := source.Sized(0, 0)
	resize(&b, 100_000, 5_000)
	b.Team, b.History, b.Solver.Effort = b.ID, history, messages.MaxInteger
	specialty := func() string { return strconv.Itoa(random.IntN(12)) }
	for i := range b.Doctors {
		d := &b.Doctors[i]
		d.Specialties = slices.Compact([]string{specialty(), specialty()})
		d.Capacity, d.Load = float64(5+random.IntN(6))/10, random.Int64N(1_000_000)
		if i%3 == 0 {
			d.MaxReports = new(int64(15))
		}
	}
	for i := range b.Reports {
		r := &b.Reports[i]
		r.Pages = 1 + random.Int64N(1_000_000)
		for range 2 {
			r.Exclude = append(r.Exclude, b.Doctors[random.IntN(len(b.Doctors))].ID)
		}
		r.Exclude = slices.Compact(r.Exclude)
		switch i % 10 {
		case 0, 1:
			r.Case = strconv.Itoa(i / 10)
		case 2, 3, 4, 5:
			r.Specialty = specialty()
		case 6:
			r.Priority = 1 + random.IntN(1000)
		}
	}
	return b
}

// muchReviewed returns a small batch with a large decision: each report goes to
// all of 20 doctors, whose ids are filled up with a character to the longest allowed.
func muchReviewed(source *traffic.Source, reports int, filler string) messages.Batch {
	b := source.Sized(0, 0)
	resize(&b, reports, 20)
	for i := range b.Doctors {
		b.Doctors[i].ID += strings.Repeat(filler, 255)
	}
	for i := range b.Reports {
		b.Reports[i].Reviewers = 20
	}
	return b
}

// flood returns a batch of nearly 8 MiB that holds one small piece over and over.
func flood(id, before, piece, after string) []byte {
	head := fmt.Sprintf(`{"id":%q,%s`, id, before)
	return []byte(head + strings.Repeat(piece, (8<<20-len(head)-len(after))/len(piece)) + after)
}
