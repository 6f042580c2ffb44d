package messages

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/evenhand/evenhand/solver"
)

// Validate returns [Faults] if the batch breaks a rule of the format. A batch
// from [ParseBatch] has passed it already.
func (b Batch) Validate() error { return b.check(nil).err() }

// check returns the faults found so far together with those in the batch's
// values, in the order of the batch.
func (b Batch) check(found Faults) Faults {
	if b.Version != 0 && b.Version != Version {
		// The rules of another version are unknown, and so are its faults.
		return Faults{{CodeUnsupportedVersion, "/version", fmt.Sprintf("this release reads version %d, got %d", Version, b.Version)}}
	}
	v := validator{batch: b, faults: found}
	v.heading()
	if v.sizes() {
		v.doctors()
		v.reports()
	}
	slices.SortStableFunc(v.faults, func(f, g Fault) int {
		fList, fIndex := line(f.Path)
		gList, gIndex := line(g.Path)
		return cmp.Or(cmp.Compare(fList, gList), cmp.Compare(fIndex, gIndex))
	})
	return v.faults
}

// line returns the doctor or report that a path leads into, if any.
func line(path string) (list string, index int) {
	if parts := strings.SplitN(path, "/", 4); len(parts) > 2 {
		if index, err := strconv.Atoi(parts[2]); err == nil {
			return parts[1], index
		}
	}
	return "", 0
}

type validator struct {
	batch   Batch
	faults  Faults
	roster  map[string]int
	guesses int
	// The object being checked: its path, and its index there unless negative.
	path  string
	index int
}

func (v *validator) at(field string) string {
	if v.index < 0 {
		return v.path + "/" + field
	}
	return v.path + "/" + strconv.Itoa(v.index) + "/" + field
}

func (v *validator) invalid(field, format string, args ...any) {
	v.faults.add(CodeInvalid, v.at(field), format, args...)
}

func (v *validator) heading() {
	b := &v.batch
	v.path, v.index = "", -1
	if err := CheckName(b.ID); err != nil {
		v.invalid("id", "id %v", err)
	}
	if err := CheckName(b.team()); err != nil {
		v.invalid("team", "team %v", err)
	}
	v.ref(b.Ref, 1)

	v.path = "/solver"
	for i, a := range b.Solver.Algorithms {
		if _, err := solver.ParseAlgorithm(string(a)); err != nil {
			v.invalid("algorithms/"+strconv.Itoa(i), "%v", err)
		}
		if v.faults.full() {
			break
		}
	}
	v.whole(iterationsSpan, cmp.Or(int64(b.Solver.Iterations), 1))
	v.whole(effortSpan, cmp.Or(b.Solver.Effort, 1))
	if seed := b.Solver.Seed; seed != nil && *seed > MaxInteger {
		v.invalid("seed", "%s", seedSpan.complaint(MaxInteger+1, strconv.FormatUint(*seed, 10)))
	}
}

// sizes reports whether the batch is small enough to look at more closely.
func (v *validator) sizes() bool {
	doctors, assignments := len(v.batch.Doctors), 0
	for i := range v.batch.Reports {
		assignments += min(v.batch.Reports[i].reviewers(), solver.MaxReviewers)
	}
	if doctors == 0 {
		v.faults.add(CodeInvalid, "/doctors", "doctors must list at least one doctor")
	}
	if doctors > solver.MaxDoctors {
		v.faults.add(CodeTooLarge, "/doctors", "a batch holds at most %d doctors, got %d: split it", solver.MaxDoctors, doctors)
	}
	if assignments > solver.MaxAssignments {
		v.faults.add(CodeTooLarge, "/reports", "a batch holds at most %d assignments (reports × their reviewers), got %d: split it", solver.MaxAssignments, assignments)
	}
	return doctors <= solver.MaxDoctors && assignments <= solver.MaxAssignments
}

func (v *validator) doctors() {
	v.roster = make(map[string]int, len(v.batch.Doctors))
	for i := 0; i < len(v.batch.Doctors) && !v.faults.full(); i++ {
		d := &v.batch.Doctors[i]
		v.path, v.index = "/doctors", i
		v.id(d.ID, v.roster)
		if d.Capacity != 0 && !validCapacity(d.Capacity) {
			v.invalid("capacity", "%s", capacityComplaint(fmt.Sprint(d.Capacity)))
		}
		for _, s := range d.Specialties {
			v.text("specialties", s)
		}
		v.whole(loadSpan, d.Load)
		if d.MaxPages != nil {
			v.whole(maxPagesSpan, *d.MaxPages)
		}
		if d.MaxReports != nil {
			v.whole(maxReportsSpan, *d.MaxReports)
		}
		v.whole(adjustSpan, d.Adjust)
		if d.Adjust != 0 && !v.batch.History {
			v.invalid("adjust", `adjust changes the ledger, so the batch needs "history": true; for this batch alone, use load`)
		}
		v.ref(d.Ref, 3)
	}
}

func (v *validator) reports() {
	seen := make(map[string]int, len(v.batch.Reports))
	for i := 0; i < len(v.batch.Reports) && !v.faults.full(); i++ {
		r := &v.batch.Reports[i]
		v.path, v.index = "/reports", i
		v.id(r.ID, seen)
		v.whole(pagesSpan, r.Pages)
		v.text("specialty", r.Specialty)
		for j, id := range r.Exclude {
			if _, listed := v.roster[id]; !listed && !v.faults.full() {
				v.stranger("exclude/"+strconv.Itoa(j), id)
			}
		}
		if r.Pinned != "" {
			if _, listed := v.roster[r.Pinned]; !listed {
				v.stranger("pinned", r.Pinned)
			}
		}
		v.text("case", r.Case)
		v.whole(reviewersSpan, int64(cmp.Or(r.Reviewers, 1)))
		v.whole(prioritySpan, int64(r.Priority))
		v.ref(r.Ref, 3)
	}
}

func (v *validator) id(id string, seen map[string]int) {
	if id == "" || len(id) > MaxIDBytes {
		v.invalid("id", "id must be 1 to %d bytes, got %d", MaxIDBytes, len(id))
	}
	v.text("id", id)
	if first, repeated := seen[id]; repeated {
		v.invalid("id", "id %s is repeated: %s/%d has it too", quote(id), v.path, first)
		return
	}
	seen[id] = v.index
}

func (v *validator) stranger(field, id string) {
	if v.guesses++; v.guesses <= maxGuesses {
		if meant, ok := closest(id, maps.Keys(v.roster)); ok {
			v.invalid(field, "%s is not a doctor of this batch: did you mean %s?", quote(id), quote(meant))
			return
		}
	}
	v.invalid(field, `%s is not a doctor of this batch (list one who is away with "available": false)`, quote(id))
}

func (v *validator) text(field, text string) {
	if !utf8.ValidString(text) {
		v.invalid(field, "%s must be UTF-8, got %s", field, quote(text))
	}
}

func (v *validator) whole(s span, n int64) {
	if !s.holds(n) {
		v.invalid(s.field, "%s", s.complaint(n, strconv.FormatInt(n, 10)))
	}
}

const tooDeep = "a batch is at most %d levels deep"

// ref checks a ref that has so many levels of the batch around it.
func (v *validator) ref(ref json.RawMessage, around int) {
	if len(ref) == 0 {
		return
	}
	brackets := bytes.Count(ref, []byte{'{'}) + bytes.Count(ref, []byte{'['})
	if around+brackets <= MaxDepth && jsontext.Value(ref).IsValid() {
		return
	}
	dec := jsontext.NewDecoder(bytes.NewBuffer(ref))
	for {
		_, err := dec.ReadToken()
		switch {
		case errors.Is(err, jsontext.ErrDuplicateName):
			syntax, _ := errors.AsType[*jsontext.SyntacticError](err)
			v.invalid("ref", "the key %s is repeated", quote(syntax.JSONPointer.LastToken()))
		case around+dec.StackDepth() > MaxDepth:
			v.faults.add(CodeTooLarge, v.at("ref"), tooDeep, MaxDepth)
		case err == nil && dec.StackDepth() > 0:
			continue
		case err != nil || len(bytes.Trim(ref[dec.InputOffset():], " \t\r\n")) > 0:
			v.invalid("ref", "ref must be one JSON value")
		}
		return
	}
}
