// Package teamstate knows what the state in a team's record is, and how a batch
// changes it. Package commit stores it without looking inside.
package teamstate

import (
	"context"
	"errors"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/internal/commit"
)

// A State is a team at one revision. It is never changed.
type State struct {
	ledger *messages.Ledger
}

// Parse reads the state in a settled record. The error is a [commit.ErrUnreadable].
func Parse(r commit.Record) (State, error) {
	l, err := messages.ParseLedger(r.State)
	switch {
	case errors.Is(err, messages.ErrNewerLedger):
		return State{}, commit.Unreadable(r.Team, err)
	case err != nil, l.Team != r.Team:
		return State{}, commit.Unreadable(r.Team, errors.New("its accounts are damaged"))
	}
	return State{ledger: l}, nil
}

// Decide returns the decision of a batch with history, and the state that counts it.
func (s State) Decide(ctx context.Context, batch messages.Batch, policy messages.Policy) (messages.Decision, State, error) {
	decision, next, err := messages.Decide(ctx, batch, policy, s.ledger)
	return decision, State{ledger: next}, err
}

// Step returns the step that makes s the team's state.
func (s State) Step() (commit.Step, error) {
	data, err := s.ledger.Encode()
	return commit.Step{State: data}, err
}
