// Package effort counts the work of a solve, so that limits end it at the same
// point on every machine.
package effort

import "context"

// pollEvery is how many steps pass between two looks at the context.
const pollEvery = 1 << 16

// A Meter hands out a limited number of steps. Code charges one step for about
// two nanoseconds of work on a current processor: a word of a bitset, a turn of
// a tight loop. A Meter is not safe for concurrent use.
type Meter struct {
	done        <-chan struct{}
	spent       int64
	limit       int64
	nextPoll    int64
	interrupted bool
}

// NewMeter returns a meter of that many steps, which also runs dry when ctx ends.
func NewMeter(ctx context.Context, steps int64) *Meter {
	return &Meter{done: ctx.Done(), limit: steps}
}

// Spend charges steps and reports whether work may go on.
func (m *Meter) Spend(steps int64) bool {
	m.spent += steps
	return m.spent < m.nextPoll || m.poll()
}

func (m *Meter) poll() bool {
	if m.spent >= m.limit || m.interrupted {
		return false
	}
	select {
	case <-m.done:
		m.interrupted = true
		return false
	default:
		m.nextPoll = min(m.spent+pollEvery, m.limit)
		return true
	}
}

// Left returns the steps that may still be spent.
func (m *Meter) Left() int64 {
	if m.interrupted {
		return 0
	}
	return max(m.limit-m.spent, 0)
}

// Spent returns the steps charged so far.
func (m *Meter) Spent() int64 { return m.spent }

// Interrupted reports whether the context, not the limit, has stopped the work.
func (m *Meter) Interrupted() bool { return m.interrupted }

// Within runs stage with the meter cut down to at most steps more, so that one
// stage cannot starve those after it. What it leaves unspent stays available.
func (m *Meter) Within(steps int64, stage func()) {
	outer := m.limit
	m.limit = m.spent + min(steps, m.Left())
	m.nextPoll = min(m.nextPoll, m.limit)
	stage()
	m.limit = outer
}
