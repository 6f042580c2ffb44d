package admin

import (
	"context"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/internal/ledger"
)

// Ledger returns a team's ledger, which counts exactly the decisions up to its
// revision. A team without history has revision zero.
func (a *Admin) Ledger(ctx context.Context, team string) (*messages.Ledger, error) {
	store, err := a.ledgers(ctx, team)
	if err != nil {
		return nil, err
	}
	return store.Read(ctx, team)
}

// ImportLedger replaces a team's accounts with those of an export, which may be
// another team's, and returns the new ledger.
//
// Like every change to a ledger it is safe while workers run: it falls between
// two batches and takes a revision of its own. After a timeout it may have taken
// effect or not, so read the ledger before trying again.
func (a *Admin) ImportLedger(ctx context.Context, team string, from *messages.Ledger) (*messages.Ledger, error) {
	return a.update(ctx, team, func(l *messages.Ledger) (*messages.Ledger, error) {
		// A ledger that workers cannot read would hold up the team's batches.
		data, err := l.Import(from).Encode()
		if err != nil {
			return nil, err
		}
		return messages.ParseLedger(data)
	})
}

// ResetLedger forgets a team's accounts, in the manner of [Admin.ImportLedger].
func (a *Admin) ResetLedger(ctx context.Context, team string) (*messages.Ledger, error) {
	return a.update(ctx, team, func(l *messages.Ledger) (*messages.Ledger, error) { return l.Reset(), nil })
}

// RemoveDoctor forgets one account, in the manner of [Admin.ImportLedger].
// Without such an account the error is [messages.ErrUnknownDoctor].
func (a *Admin) RemoveDoctor(ctx context.Context, team, doctor string) (*messages.Ledger, error) {
	return a.update(ctx, team, func(l *messages.Ledger) (*messages.Ledger, error) { return l.Remove(doctor) })
}

func (a *Admin) update(ctx context.Context, team string, change func(*messages.Ledger) (*messages.Ledger, error)) (*messages.Ledger, error) {
	store, err := a.ledgers(ctx, team)
	if err != nil {
		return nil, err
	}
	return store.Update(ctx, team, change)
}

func (a *Admin) ledgers(ctx context.Context, team string) (*ledger.Store, error) {
	if err := checkTeam(team); err != nil {
		return nil, err
	}
	set, err := a.open(ctx)
	if err != nil {
		return nil, err
	}
	return ledger.NewStore(set), nil
}
