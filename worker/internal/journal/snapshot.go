package journal

import (
	"context"
	"errors"

	"github.com/evenhand/evenhand/worker/internal/streams"
)

// A list gets a snapshot when replaying what came after the last one would cost
// a quarter of that one's size, and at least leastUnsaved. So the bytes that are
// written stay in proportion to the changes, and a start stays quick.
const (
	leastUnsaved  = 256 << 10
	snapshotShare = 4
)

func (v Version) snapshotDue() bool {
	return v.unsaved >= max(leastUnsaved, v.snapshotBytes/snapshotShare)
}

// Keep puts a version that has come to count into the cache.
func (w *Writer) Keep(ctx context.Context, v Version) {
	team := v.List.Team()
	_ = w.cache.with(ctx, team, func(s *slot) error { // fails only when ctx ends
		if kept := s.version; kept.Journal == v.Journal {
			if kept.revision() >= v.revision() {
				return nil
			}
			if kept.snapshot > v.snapshot { // it was taken while v was drafted
				v.snapshot, v.snapshotBytes, v.unsaved = kept.snapshot, kept.snapshotBytes, kept.unsaved+entryCost
			}
		}
		if s.version = v; v.snapshotDue() {
			select {
			case w.due <- team:
			default: // the team's next batch asks again
			}
		}
		return nil
	})
}

// TakeSnapshots takes those that [Writer.Keep] finds due, until ctx ends.
func (w *Writer) TakeSnapshots(ctx context.Context, failed func(team string, err error)) {
	for {
		select {
		case <-ctx.Done():
			return
		case team := <-w.due:
			if err := w.takeSnapshot(ctx, team); err != nil && ctx.Err() == nil {
				failed(team, err)
			}
		}
	}
}

func (w *Writer) takeSnapshot(ctx context.Context, team string) error {
	var v Version
	if err := w.cache.with(ctx, team, func(s *slot) error { v = s.version; return nil }); err != nil || !v.snapshotDue() {
		return err
	}
	saved := v.unsaved
	old, _, err := w.head(ctx, team)
	switch {
	case err != nil || old.Journal != v.Journal:
		return err
	case old.Revision > v.snapshot:
		// Another replica has taken one, and with it a part of what was unsaved.
		if old.Revision < v.revision() {
			saved = int(float64(saved) * float64(old.Revision-v.snapshot) / float64(v.revision()-v.snapshot))
		}
		v.snapshot = old.Revision
	default:
		if err := w.replaceSnapshot(ctx, &v); err != nil {
			return err
		}
	}
	return w.cache.with(ctx, team, func(s *slot) error {
		if kept := &s.version; kept.Journal == v.Journal {
			kept.snapshot, kept.snapshotBytes, kept.unsaved = v.snapshot, v.snapshotBytes, max(kept.unsaved-saved, 0)
		}
		return nil
	})
}

func (w *Writer) replaceSnapshot(ctx context.Context, v *Version) error {
	h, err := w.putSnapshot(ctx, v)
	if err != nil {
		return err
	}
	kept, err := w.advance(ctx, v.List.Team(), h)
	if !kept && (err == nil || errors.Is(err, streams.ErrConflict)) {
		return w.dropBlob(ctx, v.List.Team(), h.Snapshot)
	}
	return err
}

// putSnapshot stores the list of v, and returns the head that would name it.
func (w *Writer) putSnapshot(ctx context.Context, v *Version) (head, error) {
	data, err := v.List.Snapshot()
	if err != nil {
		return head{}, err
	}
	blob, err := w.PutBlob(ctx, v.List.Team(), data)
	v.snapshot, v.snapshotBytes, v.unsaved = v.revision(), len(data), 0
	return head{Version: version, Journal: v.Journal, Snapshot: blob, Revision: v.snapshot}, err
}
