package teamstate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/solver"
)

// A ledger's absent accounts go to an archive when there are more than
// leastArchived of them, and more than archiveRatio for each doctor on the roster.
const (
	leastArchived = 256
	archiveRatio  = 4
)

// An archive holds the accounts of doctors who are long gone, so that a batch
// neither reads, counts nor writes them.
//
// A batch moves the levels of all absent doctors with the same specialties by the
// same amount. So the lowest of each such cohort stays in the ledger as its
// anchor, and any other level is the anchor's plus the distance that it had.
// That is the level that counting every account gives, except that a tie in
// rounding the sixth decimal falls for the whole cohort as it does for its anchor.
type archive struct {
	// accounts are ordered by id, as they stood when they were archived.
	accounts []messages.Account
	// anchorOf holds, for each account, the index of its cohort's anchor.
	anchorOf []int
	anchors  map[string]bool
}

func newArchive(accounts []messages.Account) *archive {
	a := &archive{accounts: accounts, anchorOf: make([]int, len(accounts)), anchors: map[string]bool{}}
	cohorts, lowest := make([]string, len(accounts)), map[string]int{}
	for i, account := range accounts {
		if len(account.Specialties) > 0 {
			cohorts[i] = fmt.Sprintf("%q", account.Specialties)
		}
		if j, ok := lowest[cohorts[i]]; !ok || account.Level < accounts[j].Level {
			lowest[cohorts[i]] = i
		}
	}
	for i := range accounts {
		a.anchorOf[i] = lowest[cohorts[i]]
	}
	for _, i := range lowest {
		a.anchors[accounts[i].ID] = true
	}
	return a
}

// encode writes the accounts as a JSON array. Its version is that of the state that names it.
func (a *archive) encode() ([]byte, error) { return json.Marshal(a.accounts) }

func parseArchive(data []byte) (*archive, error) {
	var accounts []messages.Account
	err := json.Unmarshal(data, &accounts, json.RejectUnknownMembers(true))
	return newArchive(accounts), err
}

func find(accounts []messages.Account, id string) (int, bool) {
	return slices.BinarySearchFunc(accounts, id, func(a messages.Account, id string) int { return strings.Compare(a.ID, id) })
}

// spares reports whether a batch with that roster can do without the archive. A
// newcomer cannot: where they start, and whose id theirs resembles, depends on all.
func (a *archive) spares(l *messages.Ledger, roster []messages.Doctor) bool {
	return !a.anchorIn(roster) && !slices.ContainsFunc(roster, func(d messages.Doctor) bool {
		_, known := find(l.Doctors, d.ID)
		return !known
	})
}

// anchorIn reports whether an anchor has returned, which ends the archive.
func (a *archive) anchorIn(roster []messages.Doctor) bool {
	return slices.ContainsFunc(roster, func(d messages.Doctor) bool { return a.anchors[d.ID] })
}

// holdsAnchors reports whether l can be merged with the archive.
func (a *archive) holdsAnchors(l *messages.Ledger) bool {
	for id := range a.anchors {
		if _, ok := find(l.Doctors, id); !ok {
			return false
		}
	}
	return true
}

// merge returns a ledger with the archive's accounts brought up to date, except
// those that it has itself. A nil archive has none.
func (a *archive) merge(l *messages.Ledger) *messages.Ledger {
	if a == nil {
		return l
	}
	const highest = messages.MaxAmount * solver.FullCapacity / solver.MinCapacity
	whole := *l
	whole.Doctors = append(make([]messages.Account, 0, len(l.Doctors)+len(a.accounts)), l.Doctors...)
	for i, account := range a.accounts {
		if _, returned := find(l.Doctors, account.ID); returned {
			continue
		}
		then := a.accounts[a.anchorOf[i]]
		now, _ := find(l.Doctors, then.ID)
		account.Level = min(math.Round((l.Doctors[now].Level+(account.Level-then.Level))*1e6)/1e6, highest)
		whole.Doctors = append(whole.Doctors, account)
	}
	slices.SortFunc(whole.Doctors, func(a, b messages.Account) int { return cmp.Compare(a.ID, b.ID) })
	return &whole
}

// inUse returns a ledger with only those of its accounts that are kept or on the roster.
func inUse(whole *messages.Ledger, kept []messages.Account, roster []messages.Doctor) *messages.Ledger {
	ids := listed(roster)
	for _, a := range kept {
		ids[a.ID] = true
	}
	return filter(whole, func(id string) bool { return ids[id] })
}

// worthArchiving reports whether a ledger that has so many anchors carries too
// many accounts for its roster.
func worthArchiving(l *messages.Ledger, anchors int, roster []messages.Doctor) bool {
	return len(roster) > 0 && len(l.Doctors)-len(roster)-anchors > max(leastArchived, archiveRatio*len(roster))
}

// split returns the archive of all who are not on the roster, and the ledger that stays.
func split(whole *messages.Ledger, roster []messages.Doctor) (*archive, *messages.Ledger) {
	ids := listed(roster)
	a := newArchive(filter(whole, func(id string) bool { return !ids[id] }).Doctors)
	return a, filter(whole, func(id string) bool { return ids[id] || a.anchors[id] })
}

func listed(roster []messages.Doctor) map[string]bool {
	ids := make(map[string]bool, len(roster))
	for _, d := range roster {
		ids[d.ID] = true
	}
	return ids
}

func filter(l *messages.Ledger, keep func(id string) bool) *messages.Ledger {
	part := *l
	part.Doctors = nil
	for _, a := range l.Doctors {
		if keep(a.ID) {
			part.Doctors = append(part.Doctors, a)
		}
	}
	return &part
}

// spared returns, as a roster, the accounts of a ledger that are there for their own sake.
func (a *archive) spared(l *messages.Ledger) (roster []messages.Doctor) {
	for _, account := range l.Doctors {
		if !a.anchors[account.ID] {
			roster = append(roster, messages.Doctor{ID: account.ID})
		}
	}
	return roster
}
