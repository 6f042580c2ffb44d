package ledgerfile

import (
	"errors"

	"github.com/evenhand/evenhand/messages"
)

// ErrWouldLoseWorklist is the error for importing accounts alone over a worklist.
var ErrWouldLoseWorklist = errors.New("the team has a worklist, and the import has none")

// Reset forgets all accounts. On a worklist it only levels the balances.
func (f *File) Reset(by string, today messages.Day) {
	if f.Worklist == nil {
		f.Ledger = f.Ledger.Reset()
		return
	}
	list, entry := f.Worklist.List.Reset(by, today)
	f.advance(list, entry)
}

// Remove forgets a doctor. It returns [messages.ErrUnknownDoctor], or
// [worklist.ErrHoldsWork].
func (f *File) Remove(doctor, by string, today messages.Day) error {
	if f.Worklist == nil {
		next, err := f.Ledger.Remove(doctor)
		if err == nil {
			f.Ledger = next
		}
		return err
	}
	list, entry, err := f.Worklist.List.Remove(doctor, by, today)
	if err == nil {
		f.advance(list, entry)
	}
	return err
}

// Import replaces the accounts and the list with those of another file, which may
// be another team's. The ids of both files stay used.
func (f *File) Import(from *File) error {
	if f.Ledger == nil {
		f.Ledger = messages.NewLedger(from.Ledger.Team)
	}
	if f.Worklist != nil && from.Worklist == nil {
		return ErrWouldLoseWorklist
	}
	decisions, err := from.Decisions(f.Ledger.Team)
	if err != nil {
		return err
	}
	if err := f.Remember(decisions...); err != nil {
		return err
	}
	if from.Worklist == nil {
		f.Ledger = f.Ledger.Import(from.Ledger)
		return nil
	}
	f.Worklist = from.Worklist.Import(f.Ledger.Team, f.Ledger.Revision)
	f.Ledger = f.Worklist.List.Ledger()
	return nil
}

// Decisions returns the decisions that the file has counted, in order, as those of
// a team. They name no place in a broker's stream, as they may go to another.
func (f *File) Decisions(team string) ([]messages.Decision, error) {
	decisions := make([]messages.Decision, len(f.batches))
	for i := range decisions {
		decision, err := f.decisionAt(i)
		if err != nil {
			return nil, err
		}
		decision.Team, decision.BatchSequence = team, 0
		decisions[i] = *decision
	}
	return decisions, nil
}
