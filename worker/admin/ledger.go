package admin

import (
	"context"
	"fmt"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/internal/teamstate"
)

// Ledger returns a team's ledger, which counts exactly the decisions up to its
// revision. A team without history has revision zero.
func (a *Admin) Ledger(ctx context.Context, team string) (*messages.Ledger, error) {
	store, err := a.teams(ctx, team)
	if err != nil {
		return nil, err
	}
	return store.Ledger(ctx, team)
}

// UpdateLedger replaces a team's ledger with what change makes of it, and
// returns that. Change uses [messages.Ledger.Import], [messages.Ledger.Reset] or
// [messages.Ledger.Remove], and is called again if a worker came first.
//
// It is safe while workers run: the change falls between two batches and takes a
// revision of its own. After a timeout it may have taken effect or not, so read
// the ledger before trying again. For a team with a worklist the error is [ErrWorklist].
func (a *Admin) UpdateLedger(ctx context.Context, team string, change func(*messages.Ledger) (*messages.Ledger, error)) (*messages.Ledger, error) {
	store, err := a.teams(ctx, team)
	if err != nil {
		return nil, err
	}
	return store.UpdateLedger(ctx, team, func(before *messages.Ledger) (*messages.Ledger, error) {
		revision := before.Revision
		after, err := change(before)
		if err == nil && (after.Team != team || after.Revision <= revision) {
			return nil, fmt.Errorf("a changed ledger must be that of team %s, at a revision above %d", team, revision)
		}
		return after, err
	})
}

func (a *Admin) teams(ctx context.Context, team string) (*teamstate.Store, error) {
	if err := checkTeam(team); err != nil {
		return nil, err
	}
	set, err := a.open(ctx)
	if err != nil {
		return nil, err
	}
	return teamstate.NewStore(set), nil
}
