package messages

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// Count returns the ledger after a batch and its decision. [Decide] calls it;
// so can an auditor, to replay a team's ledger from what was published.
//
// Each doctor's level rises by the pages given, divided by the capacity. Then
// every step between neighbouring levels of those present shrinks to at most
//
//	carryLimit ÷ the largest capacity + LongestReport ÷ the smaller capacity of the two
//
// which bounds catching up and keeps the order. Without the second term, a
// part-timer would never be far enough behind to get a long report. A newcomer
// starts at the mean level of the peers, and someone absent keeps the distance
// to that mean, so leave builds neither debt nor credit. Peers are those present
// with the same specialties; failing that, with one in common; failing that, all.
//
// Levels are floats, so no input overflows them. No product is ever added to
// anything, so no processor can fuse the two, and all get the same result.
func (l *Ledger) Count(batch Batch, decision Decision, carryLimit int64) (*Ledger, error) {
	if decision.Team != l.Team || decision.Revision != l.Revision+1 {
		return nil, fmt.Errorf("the decision is revision %d of team %s, but the ledger is at revision %d of team %s",
			decision.Revision, quote(decision.Team), l.Revision, quote(l.Team))
	}
	if decision.Fingerprint != batch.Fingerprint() || len(decision.Doctors) != len(batch.Doctors) {
		return nil, fmt.Errorf("the decision for %s is not that of this batch", quote(decision.ID))
	}
	return l.open(batch.Doctors).close(decision, carryLimit), nil
}

// A tally is the next ledger while a batch is being shared.
type tally struct {
	*Ledger
	// listed holds the account of each doctor of the batch, and present those
	// of the available ones.
	listed, present []*Account
	// before holds the level of each present doctor before any adjustment.
	before map[*Account]float64
}

// open brings the roster into a copy of the ledger, adjustments included.
func (l *Ledger) open(roster []Doctor) tally {
	t := tally{Ledger: l.next(), before: make(map[*Account]float64, len(roster))}
	t.Doctors = slices.Grow(t.Doctors, len(roster)) // so that pointers to accounts stay good
	known := make([]*Account, len(t.Doctors))
	byID := make(map[string]*Account, len(t.Doctors))
	for i := range t.Doctors {
		known[i], byID[t.Doctors[i].ID] = &t.Doctors[i], &t.Doctors[i]
	}

	var newcomers, knownPresent []*Account
	for _, d := range roster {
		a, isKnown := byID[d.ID]
		if !isKnown {
			t.Doctors = append(t.Doctors, Account{ID: strings.Clone(d.ID)})
			a = &t.Doctors[len(t.Doctors)-1]
			newcomers = append(newcomers, a)
		} else if d.available() {
			knownPresent = append(knownPresent, a)
		}
		a.Capacity, a.Specialties = d.capacity(), foldAll(d.Specialties)
		t.listed = append(t.listed, a)
	}
	welcome(newcomers, knownPresent, known)

	for i, d := range roster {
		a := t.listed[i]
		if d.available() {
			t.present = append(t.present, a)
			t.before[a] = a.Level
		}
		a.add(d.Adjust, 0)
	}
	return t
}

// welcome starts each newcomer at the mean level of the peers. Absent doctors
// serve as peers where they are closer than any present: a locum must start
// level with the specialist whose leave they cover.
func welcome(newcomers, present, known []*Account) {
	if len(newcomers) == 0 {
		return
	}
	level := func(a *Account) float64 { return a.Level }
	here, anywhere := newCircle(present, level), newCircle(known, level)
	for _, a := range newcomers {
		peers := here.peers(a)
		if others := anywhere.peers(a); others.kinship > peers.kinship {
			peers = others
		}
		a.Level = peers.mean
	}
}

// carried returns the pages that each doctor of the batch starts from.
func (t tally) carried() []int64 {
	lowest := math.Inf(1)
	for _, a := range t.present {
		lowest = min(lowest, a.Level)
	}
	pages := make([]int64, len(t.listed))
	for i, a := range t.listed {
		pages[i] = a.lead(lowest)
	}
	return pages
}

// close counts the decision and returns the finished ledger.
func (t tally) close(d Decision, carryLimit int64) *Ledger {
	for _, a := range d.Assignments {
		t.LongestReport = max(t.LongestReport, a.Pages)
	}
	for i, share := range d.Doctors {
		t.listed[i].add(share.Pages, int64(share.Reports))
	}
	t.shrink(carryLimit)
	// The absent follow only now. As rungs between those present, they would
	// each let the distance between them grow by another step.
	if len(t.present) < len(t.Doctors) {
		rises := newCircle(t.present, func(a *Account) float64 { return a.Level - t.before[a] })
		for i := range t.Doctors {
			a := &t.Doctors[i]
			if _, present := t.before[a]; !present {
				a.Level += rises.peers(a).mean
			}
		}
	}
	t.tidy()
	return t.Ledger
}

// shrink bounds the steps between the levels of those present.
func (t tally) shrink(carryLimit int64) {
	var largest float64
	for _, a := range t.present {
		largest = max(largest, a.Capacity)
	}
	slices.SortFunc(t.present, func(a, b *Account) int {
		return cmp.Or(cmp.Compare(a.Level, b.Level), strings.Compare(a.ID, b.ID))
	})
	var cut float64
	for i := 1; i < len(t.present); i++ {
		below, a := t.present[i-1], t.present[i]
		ceiling := below.Level + float64(carryLimit)/largest + float64(t.LongestReport)/min(below.Capacity, a.Capacity)
		cut = max(cut, a.Level-ceiling)
		a.Level -= cut
	}
}

func (a *Account) add(pages, reports int64) {
	a.Level += float64(pages) / a.Capacity
	a.Pages = min(max(a.Pages+pages, -MaxInteger), MaxInteger)
	a.Reports = min(a.Reports+reports, MaxInteger)
}
