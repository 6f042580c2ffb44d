package solver

import (
	"errors"
	"fmt"
)

// FullCapacity is the [Doctor.Capacity] of a doctor with a full workload.
const FullCapacity = 1000

// The limits of a [Problem]. Within them every sum of pages fits an int64.
const (
	MaxDoctors     = 5_000
	MaxAssignments = 100_000 // reports × their reviewers
	MaxReviewers   = 20
	MaxPages       = 1_000_000 // of one report
	MaxLoad        = 2_000_000_000_000
	MinCapacity    = FullCapacity / 100
	MaxCapacity    = FullCapacity * 100
)

// A Problem asks for reports to be shared among doctors. Both are known by
// their index. The zero value of every rule means "no rule", so doctors left
// empty and reports with only their pages are the problem of the paper.
type Problem struct {
	Doctors []Doctor
	Reports []Report
}

// A Doctor can be given reports.
type Doctor struct {
	// Capacity is the share of a full workload in thousandths.
	// Zero means [FullCapacity].
	Capacity int
	// Load is the total that the doctor starts from, in pages.
	Load int64
	// Unavailable doctors get nothing and belong to no group.
	Unavailable bool
	// Specialties are the values of [Report.Specialty] that the doctor may take.
	Specialties []int
	// MaxPages and MaxReports cap what this problem hands the doctor; Load
	// does not count against them. Nil means no cap.
	MaxPages, MaxReports *int64
}

// A Report is a piece of work that cannot be split.
type Report struct {
	Pages int64
	// Specialty, unless zero, keeps the report to the doctors who list it.
	Specialty int
	// Exclude lists the doctors who must not get the report.
	Exclude []int
	// Pinned, unless nil, is a doctor who must get the report.
	Pinned *int
	// Case, unless zero, ties the report to the others of the same case: they
	// go to the same doctors, all or none.
	Case int
	// Reviewers is how many different doctors get the report, all or none.
	// Zero means one.
	Reviewers int
	// Priority says which reports go first when not all fit: the higher.
	Priority int
}

func (d Doctor) capacity() int64 {
	if d.Capacity == 0 {
		return FullCapacity
	}
	return int64(d.Capacity)
}

func (r Report) reviewers() int { return max(r.Reviewers, 1) }

// validate returns the first way in which p is outside the limits.
func (p Problem) validate() error {
	if n := len(p.Doctors); n < 1 || n > MaxDoctors {
		return fmt.Errorf("a problem needs 1 to %d doctors, got %d", MaxDoctors, n)
	}
	for i, d := range p.Doctors {
		if err := d.validate(); err != nil {
			return fmt.Errorf("doctor %d: %w", i, err)
		}
	}
	assignments := 0
	for i, r := range p.Reports {
		if err := r.validate(len(p.Doctors)); err != nil {
			return fmt.Errorf("report %d: %w", i, err)
		}
		assignments += r.reviewers()
	}
	if assignments > MaxAssignments {
		return fmt.Errorf("a problem holds at most %d assignments, got %d", MaxAssignments, assignments)
	}
	return nil
}

func (d Doctor) validate() error {
	switch {
	case d.capacity() < MinCapacity || d.capacity() > MaxCapacity:
		return fmt.Errorf("capacity must be %d to %d thousandths, got %d", MinCapacity, MaxCapacity, d.Capacity)
	case d.Load < 0 || d.Load > MaxLoad:
		return fmt.Errorf("load must be 0 to %d, got %d", int64(MaxLoad), d.Load)
	case d.MaxPages != nil && *d.MaxPages < 0, d.MaxReports != nil && *d.MaxReports < 0:
		return errors.New("a cap must be 0 or more")
	}
	return nil
}

func (r Report) validate(doctors int) error {
	switch {
	case r.Pages < 1 || r.Pages > MaxPages:
		return fmt.Errorf("pages must be 1 to %d, got %d", MaxPages, r.Pages)
	case r.Reviewers < 0 || r.Reviewers > MaxReviewers:
		return fmt.Errorf("reviewers must be 1 to %d, got %d", MaxReviewers, r.Reviewers)
	case r.Pinned != nil && (*r.Pinned < 0 || *r.Pinned >= doctors):
		return fmt.Errorf("it is pinned to doctor %d, who does not exist", *r.Pinned)
	}
	for _, d := range r.Exclude {
		if d < 0 || d >= doctors {
			return fmt.Errorf("it excludes doctor %d, who does not exist", d)
		}
	}
	return nil
}
