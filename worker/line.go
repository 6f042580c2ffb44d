package worker

import "slices"

// lines lets a team's batches at its ledger one at a time, in the order they
// came. That spares a replica from racing itself; between replicas the ledger's
// compare-and-set decides. The zero value is not ready, and none is safe for
// concurrent use.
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
