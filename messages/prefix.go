package messages

import (
	"cmp"
	"fmt"
	"strings"
)

// A Prefix begins the name of every subject and stream, so that several
// installations can share one NATS account. The zero value is [DefaultPrefix].
//
// Its methods take a team or an id as it is: pass a name that [CheckName]
// accepts, or "*" for all.
type Prefix string

// DefaultPrefix gives the subjects "evenhand.…" and the streams "EVENHAND_…".
const DefaultPrefix Prefix = "evenhand"

// Validate returns an error unless p is one or more names joined by dots.
func (p Prefix) Validate() error {
	if len(p) > MaxNameBytes {
		return fmt.Errorf("a prefix must be at most %d bytes, got %d", MaxNameBytes, len(p))
	}
	for part := range strings.SplitSeq(p.String(), ".") {
		if err := CheckName(part); err != nil {
			return fmt.Errorf("each dot-separated part of a prefix %w", err)
		}
	}
	return nil
}

func (p Prefix) String() string { return string(cmp.Or(p, DefaultPrefix)) }

// BatchSubject is where a team's batches are published.
func (p Prefix) BatchSubject(team string) string { return p.String() + ".batches." + team }

// ResultSubject holds the one decision for a team and an id.
func (p Prefix) ResultSubject(team, id string) string {
	return p.String() + ".results." + team + "." + id
}

// RejectedSubject holds the rejections for a team and an id.
func (p Prefix) RejectedSubject(team, id string) string {
	return p.String() + ".rejected." + team + "." + id
}

// LedgerSubject holds a team's ledger.
func (p Prefix) LedgerSubject(team string) string { return p.String() + ".ledgers." + team }

// Team returns what stands for the team in a [Prefix.BatchSubject]. It may be
// no valid name: [ParseBatch] reports that.
func (p Prefix) Team(batchSubject string) string {
	return strings.TrimPrefix(batchSubject, p.BatchSubject(""))
}

// BatchStream is the stream of every [Prefix.BatchSubject].
func (p Prefix) BatchStream() string { return p.stream("BATCHES") }

// ResultStream is the stream of every [Prefix.ResultSubject].
func (p Prefix) ResultStream() string { return p.stream("RESULTS") }

// RejectedStream is the stream of every [Prefix.RejectedSubject].
func (p Prefix) RejectedStream() string { return p.stream("REJECTED") }

// LedgerStream is the stream of every [Prefix.LedgerSubject].
func (p Prefix) LedgerStream() string { return p.stream("LEDGERS") }

func (p Prefix) stream(kind string) string {
	return strings.ToUpper(strings.ReplaceAll(p.String(), ".", "_")) + "_" + kind
}
