package streams

import (
	"context"

	"github.com/nats-io/nats.go"
)

// Ledger returns a team's record and its sequence, or nil and zero. On a
// cluster they can be stale, which [Set.SetLedger] finds out.
func (s *Set) Ledger(ctx context.Context, team string) (record []byte, sequence uint64, err error) {
	msg, err := s.last(ctx, Ledgers, s.prefix.LedgerSubject(team))
	if msg == nil {
		return nil, 0, err
	}
	return msg.Data, msg.Sequence, nil
}

// SetLedger replaces a team's record, which must still have the given
// sequence, and returns the new one. Otherwise the error is [ErrConflict].
func (s *Set) SetLedger(ctx context.Context, team string, record []byte, sequence uint64) (uint64, error) {
	return s.compareAndSet(ctx, Ledgers, &nats.Msg{Subject: s.prefix.LedgerSubject(team), Data: record}, sequence)
}
