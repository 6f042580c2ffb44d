package worker

import (
	"math"
	"slices"
	"time"
)

// A line crawls if it moves by fewer places than this in a second.
const crawl = 10

// lines lets a team's batches at its ledger one at a time, in the order they
// came. That spares a replica from racing itself; between replicas the ledger's
// compare-and-set decides. The hand's lock guards them.
type lines map[string][]*delivery

// join puts d at the end of its team's line. Its turn channel is closed when it
// is at the front.
func (l lines) join(d *delivery) {
	l[d.team] = append(l[d.team], d)
	if len(l[d.team]) == 1 {
		close(d.turn)
	}
}

// leave takes d out of its team's line, if it is in it.
func (l lines) leave(d *delivery) {
	line := l[d.team]
	i := slices.Index(line, d)
	switch {
	case i < 0:
	case len(line) == 1:
		delete(l, d.team)
	default:
		line = slices.Delete(line, i, i+1)
		l[d.team] = line
		if i == 0 {
			close(line[0].turn)
		}
	}
}

// awaitTurn waits until d is at the front of its line. The far end of a line
// that crawls is handed back rather than fill the hand, where it would keep
// other teams from the free slots.
func (w *replica) awaitTurn(d *delivery) error {
	if w.hand.place(d) == 0 {
		return nil
	}
	w.hand.setEager(d, false)
	for before := math.MaxInt; ; {
		select {
		case <-d.turn:
			// Else its slot would go to a batch that is fetched while it reads the ledger.
			w.hand.setEager(d, true)
			return nil
		case <-w.starting.Done():
			return w.starting.Err()
		case <-time.After(time.Second):
		}
		place := w.hand.place(d)
		if before-place < crawl && (place >= maxWaiting/2 || place > 0 && w.hand.crowded()) {
			return errCrowded
		}
		before = place
	}
}
