package commit

import "time"

// A Claim asks other workers to leave a team alone while its record keeps
// changing. It saves wasted work; nothing else depends on it.
type Claim struct {
	Holder string
	// For is how long the record may stay unchanged. Zero is no claim.
	For time.Duration
}

// A ClaimTimer tells from successive reads of a record when its claim has run
// out. It uses only the reader's own clock.
type ClaimTimer struct {
	sequence uint64
	since    time.Time
}

// Live reports whether r has a claim that is still to be respected.
func (t *ClaimTimer) Live(r Record) bool {
	if r.Sequence != t.sequence {
		t.sequence, t.since = r.Sequence, time.Now()
	}
	return time.Since(t.since) < r.Claim.For
}
