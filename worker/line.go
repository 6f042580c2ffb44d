package worker

import (
	"slices"
	"time"
)

// A line crawls if its team gets on by fewer than crawl batches between two
// checks. They are further apart than two tries at a ledger can be.
const (
	crawl      = 20
	crawlCheck = 2 * time.Second
)

// A line lets a team's batches at its ledger one at a time, in the order they
// came. That spares a replica from racing itself; between replicas the ledger's
// compare-and-set decides.
type line struct {
	waiting []*delivery
	// progress grows with every batch that leaves the front, and with every
	// revision that other replicas are seen to add.
	progress, revision uint64
}

// lines holds the line of each team that has one. The hand's lock guards them.
type lines map[string]*line

// join puts d at the end of its team's line. Its turn channel is closed when it
// is at the front.
func (ls lines) join(d *delivery) {
	if ls[d.team] == nil {
		ls[d.team] = &line{}
		close(d.turn)
	}
	ls[d.team].waiting = append(ls[d.team].waiting, d)
}

// leave takes d out of its team's line, if it is in it.
func (ls lines) leave(d *delivery) {
	l := ls[d.team]
	if l == nil {
		return
	}
	switch i := slices.Index(l.waiting, d); {
	case i < 0:
	case len(l.waiting) == 1:
		delete(ls, d.team)
	case i == 0:
		l.waiting[0] = nil
		l.waiting = l.waiting[1:]
		l.progress++
		l.revision++
		close(l.waiting[0].turn)
	default:
		l.waiting = slices.Delete(l.waiting, i, i+1)
	}
}

// saw takes note of the revision at which the team's ledger was found.
func (l *line) saw(revision uint64) {
	if l.revision > 0 && revision > l.revision {
		l.progress += revision - l.revision
	}
	l.revision = revision
}

// awaitTurn waits until d is at the front of its line. The far end of a line
// that crawls is handed back rather than fill the hand, where it would keep
// other teams from the free slots.
func (w *replica) awaitTurn(d *delivery) error {
	place, before := w.hand.standing(d)
	if place == 0 {
		return nil
	}
	w.hand.setEager(d, false)
	for {
		select {
		case <-d.turn:
			// Else its slot would go to a batch that is fetched while it reads the ledger.
			w.hand.setEager(d, true)
			return nil
		case <-w.starting.Done():
			return w.starting.Err()
		case <-time.After(crawlCheck):
		}
		place, progress := w.hand.standing(d)
		if progress-before < crawl && (place >= maxWaiting/2 || place > 0 && w.hand.crowded()) {
			return errCrowded
		}
		before = progress
	}
}
