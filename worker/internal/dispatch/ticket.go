package dispatch

// A ticket is what one piece of work counts for in [inflight].
type ticket struct {
	inflight           *inflight
	bytes, answerBytes int
	// eager says that the work holds a slot or is about to want one.
	eager bool
}

// set needs the lock.
func (f *inflight) set(t *ticket, bytes int, eager bool) {
	f.bytes += bytes - t.bytes
	if t.eager {
		f.eager--
	}
	if t.bytes, t.eager = bytes, eager; eager {
		f.eager++
		return
	}
	select {
	case f.eased <- struct{}{}:
	default:
	}
}

// setEager records whether the work wants a slot, or waits for something else.
func (t *ticket) setEager(eager bool) {
	t.inflight.mu.Lock()
	defer t.inflight.mu.Unlock()
	t.inflight.set(t, t.bytes, eager)
}

// smallBytes are never refused, so that large batches cannot keep small ones waiting.
const smallBytes = 64 << 10

// hold counts more bytes for work that is about to want a slot, unless the
// replica has too many. It is for batches that were read, not pulled.
func (t *ticket) hold(bytes int) bool {
	t.inflight.mu.Lock()
	defer t.inflight.mu.Unlock()
	if t.bytes+bytes > smallBytes && t.inflight.bytes >= maxHeldBytes {
		return false
	}
	t.inflight.set(t, t.bytes+bytes, true)
	return true
}

// clear makes the ticket count for nothing.
func (t *ticket) clear() {
	t.inflight.mu.Lock()
	defer t.inflight.mu.Unlock()
	t.inflight.set(t, 0, false)
	t.inflight.addAnswers(t, -t.answerBytes)
}

// addAnswers needs the lock.
func (f *inflight) addAnswers(t *ticket, bytes int) {
	t.answerBytes, f.answerBytes = t.answerBytes+bytes, f.answerBytes+bytes
	switch full := f.answerBytes >= maxAnswerBytes; {
	case full && f.drained == nil:
		f.drained = make(chan struct{})
	case !full && f.drained != nil:
		close(f.drained)
		f.drained = nil
	}
}

// keep counts the bytes of an answer, until the ticket counts for nothing.
func (t *ticket) keep(bytes int) {
	t.inflight.mu.Lock()
	defer t.inflight.mu.Unlock()
	t.inflight.addAnswers(t, bytes)
}

// backedUp returns nil, or while there are too many answers a channel that is
// closed when there no longer are. Work that has one already goes on, since it
// may be the one that they wait for.
func (t *ticket) backedUp() <-chan struct{} {
	t.inflight.mu.Lock()
	defer t.inflight.mu.Unlock()
	if t.answerBytes > 0 {
		return nil
	}
	return t.inflight.drained
}
