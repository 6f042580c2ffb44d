// Package ledger keeps each team's ledger in JetStream, in step with the
// team's decisions.
//
// A decision and a ledger live in different streams, and no read can be trusted
// to be fresh. So a commit first writes, by compare-and-set, a record that holds
// the ledger before, the ledger after and the decision, and then publishes the
// decision. The results stream keeps the first decision for an id, and so it
// alone says whether the commit took effect. Whoever finds a pending record
// settles it the same way before going on, which makes a crash at any step harmless.
package ledger

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/cenkalti/backoff/v4"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/internal/streams"
)

// ErrTooLarge means that a record does not fit a message. Nothing was written.
var ErrTooLarge = errors.New("the ledger does not fit a message")

// A Store reads and writes ledgers. It is safe for concurrent use.
type Store struct{ streams *streams.Set }

// NewStore returns the store in a set of streams.
func NewStore(set *streams.Set) *Store { return &Store{set} }

// A State is a team's ledger with nothing pending. It may be stale, and then a
// write that starts from it fails with [streams.ErrConflict].
type State struct {
	Ledger *messages.Ledger
	// Sequence changes with every write, even one that leaves the ledger as it is.
	Sequence uint64
	// Claim is how long a worker has asked the others to hold back, so that a
	// long solve is not outrun for ever. It is a courtesy, not a lock.
	Claim time.Duration
}

// Load returns a team's state, after finishing any commit that is pending.
func (s *Store) Load(ctx context.Context, team string) (State, error) {
	state, wasPending, err := s.read(ctx, team)
	if err != nil || !wasPending {
		return state, err
	}
	return s.replace(ctx, state, state.Ledger, 0)
}

// read settles a pending commit, but leaves its record as it is.
func (s *Store) read(ctx context.Context, team string) (state State, wasPending bool, err error) {
	data, sequence, err := s.streams.Ledger(ctx, team)
	if err != nil {
		return State{}, false, err
	}
	if sequence == 0 {
		return State{Ledger: messages.NewLedger(team)}, false, nil
	}
	r, before, after, err := parseRecord(data, team)
	if err != nil {
		return State{}, false, fmt.Errorf("%w of team %s: %w", ErrUnreadable, team, err)
	}
	state = State{Ledger: before, Sequence: sequence, Claim: time.Duration(r.ClaimMillis) * time.Millisecond}
	if r.Pending == nil {
		return state, false, nil
	}
	counted, err := s.settle(ctx, team, r.Pending)
	if err != nil {
		return State{}, false, err
	}
	if counted {
		state.Ledger = after
	}
	return state, true, nil
}

// settle reports whether another's pending commit took effect, and sees to it
// that the answer can no longer change.
func (s *Store) settle(ctx context.Context, team string, p *pending) (counted bool, err error) {
	// Reading first works while the results stream is full, too.
	stored, err := s.streams.Decision(ctx, team, p.ID)
	if err == nil && stored == nil {
		stored, err = s.streams.Decide(ctx, streams.Answer{Team: team, ID: p.ID, Header: p.Header, Data: p.decision})
	}
	return bytes.Equal(stored, p.decision), err
}

// Commit publishes a decision that was made from a state, and moves the ledger
// to after: both or neither. It returns the decision that is stored for the id.
// If that is not the caller's, the ledger stays as it was.
//
// After any error but [ErrTooLarge] the commit may yet take effect: Load again,
// and then look for the decision.
func (s *Store) Commit(ctx context.Context, from State, after *messages.Ledger, decision streams.Answer) ([]byte, error) {
	state, err := s.propose(ctx, from, after, decision)
	if err != nil {
		return nil, err
	}
	stored, err := s.streams.Decide(ctx, decision)
	if err != nil {
		return nil, err
	}
	if bytes.Equal(stored, decision.Data) {
		state.Ledger = after
	}
	// Left pending, the decision would be published again after its retention.
	// If this fails, the team's next batch clears it.
	_, _ = s.replace(ctx, state, state.Ledger, 0)
	return stored, nil
}

// propose writes the pending record of a commit.
func (s *Store) propose(ctx context.Context, from State, after *messages.Ledger, decision streams.Answer) (State, error) {
	encoded, err := after.Encode()
	if err != nil {
		return State{}, err
	}
	return s.write(ctx, from.Sequence, from.Ledger, record{
		Pending: &pending{ID: decision.ID, Header: decision.Header, Ledger: encoded, decision: decision.Data},
	})
}

// Claim asks other workers to leave a ledger alone for a while.
func (s *Store) Claim(ctx context.Context, from State, d time.Duration) (State, error) {
	return s.replace(ctx, from, from.Ledger, d)
}

// replace writes a record with nothing pending.
func (s *Store) replace(ctx context.Context, from State, l *messages.Ledger, claim time.Duration) (State, error) {
	return s.write(ctx, from.Sequence, l, record{ClaimMillis: claim.Milliseconds()})
}

// write puts a ledger in a record, and the record in place of the one at a sequence.
func (s *Store) write(ctx context.Context, sequence uint64, l *messages.Ledger, r record) (_ State, err error) {
	if r.Ledger, err = l.Encode(); err != nil {
		return State{}, err
	}
	data, err := r.encode()
	if err != nil {
		return State{}, err
	}
	if room := s.streams.Room(streams.Ledgers, nil); len(data) > room {
		return State{}, fmt.Errorf("%w: it needs %d bytes of %d", ErrTooLarge, len(data), room)
	}
	sequence, err = s.streams.SetLedger(ctx, l.Team, data, sequence)
	if streams.TooLarge(err) {
		err = fmt.Errorf("%w: %w", ErrTooLarge, err)
	}
	return State{Ledger: l, Sequence: sequence, Claim: time.Duration(r.ClaimMillis) * time.Millisecond}, err
}

// Read returns a team's ledger, which counts exactly the decisions published
// up to its revision. A team without history has revision zero.
func (s *Store) Read(ctx context.Context, team string) (l *messages.Ledger, err error) {
	err = untilWon(ctx, func() error {
		state, _, err := s.read(ctx, team)
		l = state.Ledger
		return err
	})
	return l, err
}

// Update replaces a team's ledger with what change makes of it, and returns
// that. It is safe while workers run, and calls change again after a lost race.
// It does not retry a write that may have succeeded: a second reset would erase
// the batches counted since the first.
func (s *Store) Update(ctx context.Context, team string, change func(*messages.Ledger) (*messages.Ledger, error)) (l *messages.Ledger, err error) {
	err = untilWon(ctx, func() error {
		state, _, err := s.read(ctx, team)
		if err != nil {
			return err
		}
		if l, err = change(state.Ledger); err != nil {
			return err
		}
		_, err = s.replace(ctx, state, l, 0)
		return err
	})
	if err != nil {
		return nil, err
	}
	return l, nil
}

// untilWon repeats try for as long as it loses races.
func untilWon(ctx context.Context, try func() error) error {
	return streams.Retry(ctx, func() error {
		err := try()
		if err != nil && !errors.Is(err, streams.ErrConflict) {
			return backoff.Permanent(err)
		}
		return err
	}, func(error) {})
}
