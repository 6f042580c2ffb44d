package messages

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math"
	"strconv"

	"github.com/evenhand/evenhand/solver"
)

const byteOrderMark = "\uFEFF"

// ParseBatch reads one batch, strictly, and validates it. Team is the team of
// the subject that the batch came by, or empty without one. The batch returned
// has its Version and Team filled in and shares no memory with data.
//
// Every error is [Faults]. With one, the batch holds only its Team and, where
// it could be read, its ID: what [Reject] needs.
//
// Time and memory grow linearly with data, and only until a limit is passed.
func ParseBatch(data []byte, team string) (Batch, error) {
	data = bytes.TrimPrefix(data, []byte(byteOrderMark))
	r := newReader(data)
	var b Batch
	switch {
	case len(data) > MaxFileBytes:
		r.stop(CodeTooLarge, "", "a batch is at most %d MiB, got %d bytes: split it", MaxFileBytes>>20, len(data))
	case bytes.HasPrefix(data, []byte("\xff\xfe")), bytes.HasPrefix(data, []byte("\xfe\xff")):
		r.stop(CodeMalformed, "", "the batch is in UTF-16: save it as UTF-8")
	default:
		b = r.batch()
		r.end()
	}
	if r.stopped {
		b = identify(data[:min(len(data), MaxMessageBytes)], b)
	}

	faults := r.faults
	if team != "" && b.Team != "" && b.Team != team {
		faults.add(CodeInvalid, "/team", "team is %s, but the batch was sent as team %s", quote(b.Team), quote(team))
	}
	b.Version, b.Team = cmp.Or(b.Version, Version), cmp.Or(team, b.Team, DefaultTeam)
	if !r.stopped || b.Version != Version {
		faults = b.check(faults)
	}
	if len(faults) == 0 {
		return b, nil
	}
	if CheckName(b.ID) != nil {
		b.ID = ""
	}
	return Batch{ID: b.ID, Team: readable(b.Team)}, faults
}

// identify adds to a batch whose reading was given up the version and the names
// that come after the place where it was.
func identify(data []byte, b Batch) Batch {
	r := newReader(data)
	if !r.open('{', "", "") {
		return b
	}
	for r.more('}') {
		switch string(r.unquote(r.value())) {
		case "version":
			b.Version = cmp.Or(b.Version, int(r.whole(versionSpan)))
		case "id":
			b.ID = cmp.Or(b.ID, r.text("id"))
		case "team":
			b.Team = cmp.Or(b.Team, r.text("team"))
		default:
			r.value()
		}
	}
	return b
}

var (
	batchShape    = shape{"a batch", 3, []string{"id", "doctors", "reports", "version", "team", "history", "solver", "ref"}}
	doctorShape   = shape{"a doctor", 1, []string{"id", "capacity", "specialties", "available", "load", "max_pages", "max_reports", "adjust", "ref"}}
	reportShape   = shape{"a report", 2, []string{"id", "pages", "specialty", "exclude", "pinned", "case", "reviewers", "priority", "ref"}}
	settingsShape = shape{"solver", 0, []string{"algorithms", "iterations", "effort", "seed"}}
)

func (r *reader) batch() (b Batch) {
	r.object(batchShape, func(key string) {
		switch key {
		case "id":
			b.ID = r.name(key)
		case "doctors":
			b.Doctors = list(r, key, 8, solver.MaxDoctors, r.doctor)
		case "reports":
			b.Reports = list(r, key, r.objectsAhead(), solver.MaxAssignments, r.report)
		case "version":
			b.Version = int(r.whole(versionSpan))
		case "team":
			b.Team = r.name(key)
		case "history":
			b.History = r.boolean(key)
		case "solver":
			b.Solver = r.settings()
		case "ref":
			b.Ref = r.ref()
		}
	})
	return b
}

func (r *reader) doctor(d *Doctor) {
	r.object(doctorShape, func(key string) {
		switch key {
		case "id":
			d.ID = r.text(key)
		case "capacity":
			d.Capacity = r.capacity()
		case "specialties":
			d.Specialties = r.textList(key, "a specialty")
		case "available":
			d.Available = new(r.boolean(key))
		case "load":
			d.Load = r.whole(loadSpan)
		case "max_pages":
			d.MaxPages = new(r.whole(maxPagesSpan))
		case "max_reports":
			d.MaxReports = new(r.whole(maxReportsSpan))
		case "adjust":
			d.Adjust = r.whole(adjustSpan)
		case "ref":
			d.Ref = r.ref()
		}
	})
}

func (r *reader) report(p *Report) {
	r.object(reportShape, func(key string) {
		switch key {
		case "id":
			p.ID = r.text(key)
		case "pages":
			p.Pages = r.whole(pagesSpan)
		case "specialty":
			p.Specialty = r.text(key)
		case "exclude":
			p.Exclude = r.textList(key, "a doctor's id")
		case "pinned":
			p.Pinned = r.text(key)
		case "case":
			p.Case = r.text(key)
		case "reviewers":
			p.Reviewers = int(r.whole(reviewersSpan))
		case "priority":
			p.Priority = int(r.whole(prioritySpan))
		case "ref":
			p.Ref = r.ref()
		}
	})
}

func (r *reader) settings() (s Settings) {
	r.object(settingsShape, func(key string) {
		switch key {
		case "algorithms":
			s.Algorithms = list(r, key, 1, math.MaxInt, r.algorithm)
		case "iterations":
			s.Iterations = int(r.whole(iterationsSpan))
		case "effort":
			s.Effort = r.whole(effortSpan)
		case "seed":
			s.Seed = new(uint64(r.whole(seedSpan)))
		}
	})
	return s
}

// name, capacity and whole check their values as they read them, because in a
// Batch an empty name or a zero can no longer be told from an absent one.
func (r *reader) name(key string) string {
	name := r.text(key)
	if err := CheckName(name); err != nil && !r.stopped {
		r.invalid("%s %v", key, err)
	}
	return name
}

func (r *reader) capacity() float64 {
	v := r.value()
	if v.Kind() != '0' {
		r.mismatch("capacity", "a number", v)
		return 0
	}
	c, _ := strconv.ParseFloat(string(v), 64) // out of range gives an infinity
	if !validCapacity(c) {
		r.invalid("%s", capacityComplaint(shorten(string(v))))
	}
	return c
}

// algorithm leaves an unknown name as it is, for validation to report.
func (r *reader) algorithm(a *solver.Algorithm) {
	*a = solver.Algorithm(r.text("an algorithm"))
	if known, err := solver.ParseAlgorithm(string(*a)); err == nil {
		*a = known
	}
}

func (r *reader) ref() json.RawMessage { return json.RawMessage(r.value().Clone()) }
