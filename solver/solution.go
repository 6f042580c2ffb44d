package solver

// A Solution says who gets what, and how good that is known to be.
type Solution struct {
	// Assignments are ordered by report, then by doctor. A report has one for
	// each of its reviewers.
	Assignments []Assignment
	// Unassigned lists the other reports, in order.
	Unassigned []LeftOver
	// Shares has one entry for each doctor of the problem.
	Shares []Share
	// Gap is Σ (total − lowest total), summed over the groups. Where a group's
	// capacities differ it is Σ capacity × (total/capacity − the lowest
	// total/capacity), rounded to the nearest page for each group.
	Gap int64
	// LowerBound is a gap that no solution beats while it assigns as many
	// reports as can be. It is nil if capacities differ within any group.
	LowerBound *int64
	// Optimal is true only when it is proven that no solution assigns more
	// reports, priority by priority, and that none of those has a smaller gap
	// (where capacities differ: a smaller Σ total²/capacity).
	Optimal bool
	// FromBest says how much better the best solution can be. It is zero just
	// when Optimal is true.
	FromBest Distance
	// Algorithm found the solution.
	Algorithm Algorithm
	// Stopped says why the solve ended.
	Stopped Stop
}

// A Distance is the most by which the best solution can beat another, in each of
// the three aims. It is a proven limit, and the true distance is often zero.
type Distance struct {
	// Reports is how many more reports it can assign of the highest priority
	// whose number is not proven.
	Reports int
	// Gap is by how many pages its gap can be smaller, over the groups of equal
	// capacities.
	Gap int64
	// Percent is by how much its Σ total²/capacity can be smaller, over the groups
	// whose capacities differ. It is rounded up to four decimals.
	Percent float64
}

// An Assignment gives a report to a doctor.
type Assignment struct {
	Report, Doctor int
}

// A LeftOver is a report that nobody got.
type LeftOver struct {
	Report int
	Reason Reason
}

// A Share is what one doctor got.
type Share struct {
	Reports int
	Pages   int64
	// Total is the doctor's load plus Pages.
	Total int64
	// Group is shared by the doctors tied together by reports that more than
	// one of them may take. Groups count from 1 in the order of their first
	// doctor; an unavailable doctor has 0.
	Group int
}

// A Reason says why a report is left over. The reports of a case share theirs.
type Reason string

// The reasons, in the order they are looked for.
const (
	// PinConflict: the report, or another of its case, is pinned to a doctor
	// who is unavailable, excluded from it or without its specialty.
	PinConflict Reason = "pin_conflict"
	// NoEligibleDoctor: no available doctor may take the report, or another of
	// its case.
	NoEligibleDoctor Reason = "no_eligible_doctor"
	// TooFewDoctors: the report, or another of its case, needs more reviewers
	// than may take it.
	TooFewDoctors Reason = "too_few_doctors"
	// CaseConflict: each report of the case could be placed alone, but they
	// differ in reviewers, or their pins, specialties and exclusions leave too
	// few doctors for all of them.
	CaseConflict Reason = "case_conflict"
	// CapsReached: the caps leave no room, short of leaving out another report
	// of the same or a higher priority.
	CapsReached Reason = "caps_reached"
	// SearchLimit: the solve ended before it had found room or shown that
	// there is none.
	SearchLimit Reason = "search_limit"
)

// A Stop says why a solve ended.
type Stop string

// The ways a solve ends. The solution is valid after each.
const (
	Done    Stop = "done"    // every algorithm ran to its end
	Limit   Stop = "limit"   // the effort ran out
	Timeout Stop = "timeout" // the context ended, so the solution may not repeat
)
