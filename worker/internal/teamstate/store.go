package teamstate

import (
	"context"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/internal/commit"
	"github.com/evenhand/evenhand/worker/internal/streams"
)

// A Store reads and changes the states of teams. It is safe for concurrent use.
type Store struct {
	// Commits holds the records.
	Commits *commit.Store
}

// NewStore returns the store in a set of streams.
func NewStore(set *streams.Set) *Store {
	return &Store{Commits: commit.NewStore(set, commit.Contents{Empty: empty})}
}

func empty(team string) []byte {
	data, _ := messages.NewLedger(team).Encode() // fails only for what is no team's name
	return data
}

// Ledger returns a team's ledger, which counts exactly the decisions published
// up to its revision. A team without history has revision zero.
func (s *Store) Ledger(ctx context.Context, team string) (*messages.Ledger, error) {
	record, err := s.Commits.Settled(ctx, team)
	if err != nil {
		return nil, err
	}
	state, err := Parse(record)
	return state.ledger, err
}

// UpdateLedger replaces a team's ledger with what change makes of it, in the
// manner of [commit.Store.Update], and returns that.
func (s *Store) UpdateLedger(ctx context.Context, team string, change func(*messages.Ledger) (*messages.Ledger, error)) (*messages.Ledger, error) {
	var after *messages.Ledger
	err := s.Commits.Update(ctx, team, func(record commit.Record) (commit.Step, error) {
		state, err := Parse(record)
		if err == nil {
			after, err = change(state.ledger)
		}
		if err != nil {
			return commit.Step{}, err
		}
		return State{ledger: after}.Step()
	})
	if err != nil {
		return nil, err
	}
	return after, nil
}
