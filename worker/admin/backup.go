package admin

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/nats-io/jsm.go"
	"github.com/nats-io/jsm.go/api"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/evenhand/evenhand/worker/internal/streams"
)

// transferTimeout bounds one step of a snapshot, for which the server may have
// to go through a whole stream.
const transferTimeout = time.Minute

// ErrChanged means that a worker or an operator wrote during a backup, so that
// its ledgers and its decisions might not agree.
var ErrChanged = errors.New("the streams changed during the backup: stop the workers and try again")

// Backup writes every stream to a new or empty folder, with the place of the
// workers and of each durable watcher in them. Stop the workers first: if one
// writes meanwhile, the error is [ErrChanged]. Publishers may go on.
//
// Each stream gets a folder in the format of `nats stream backup`. A backup
// that fails leaves nothing behind.
func (a *Admin) Backup(ctx context.Context, dir string) (err error) {
	before, err := a.open(ctx)
	if err != nil {
		return err
	}
	manager, err := a.manager()
	if err != nil {
		return err
	}
	if err := makeEmpty(dir); err != nil {
		return err
	}
	defer func() {
		if err != nil {
			for _, kind := range streams.Kinds() {
				err = errors.Join(err, os.RemoveAll(filepath.Join(dir, kind.Name(a.cfg.Prefix))))
			}
		}
	}()
	for _, kind := range streams.Kinds() {
		// A stream that this user may not see must not be left out in silence.
		if _, err := before.Find(ctx, kind); errors.Is(err, jetstream.ErrStreamNotFound) {
			continue
		} else if err != nil {
			return err
		}
		if err := a.snapshot(ctx, manager, kind.Name(a.cfg.Prefix), dir); err != nil {
			return fmt.Errorf("backing up %s: %w", kind.Name(a.cfg.Prefix), err)
		}
	}
	after, err := a.open(ctx)
	if err != nil {
		return err
	}
	for _, kind := range streams.Kinds() {
		if !kind.Independent() && state(before, kind).LastSeq != state(after, kind).LastSeq {
			return ErrChanged
		}
	}
	return seal(dir)
}

func (a *Admin) snapshot(ctx context.Context, manager *jsm.Manager, name, dir string) error {
	stream, err := manager.LoadStream(name)
	if err != nil {
		return err
	}
	// A transfer is not resumed after a reconnection, and would wait for ever.
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	lost := a.js.Conn().StatusChanged(nats.RECONNECTING, nats.CLOSED)
	defer a.js.Conn().RemoveStatusListener(lost)
	go func() {
		select {
		case <-lost:
			cancel(errors.New("the connection to the broker was lost"))
		case <-ctx.Done():
		}
	}()
	_, err = stream.SnapshotToDirectory(ctx, filepath.Join(dir, name), jsm.SnapshotConsumers())
	return cmp.Or(context.Cause(ctx), err)
}

func makeEmpty(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	entries, err := os.ReadDir(dir)
	if err == nil && len(entries) > 0 {
		return fmt.Errorf("%s is not empty: give each backup a folder of its own", dir)
	}
	return err
}

// Restore creates every stream from a folder that [Admin.Backup] wrote, under
// the same prefix. It overwrites nothing: none of the streams may exist, so no
// worker may run. It checks all files first, and after a failure it removes the
// streams that it made. On a server outside a cluster, each gets one replica.
//
// The backup of an earlier release lacks the streams that came later. A worker
// or `evenhand init` adds them.
func (a *Admin) Restore(ctx context.Context, dir string) error {
	if err := verify(dir); err != nil {
		return err
	}
	manager, err := a.manager()
	if err != nil {
		return err
	}
	configs, err := a.backedUp(dir)
	if err != nil {
		return err
	}
	// A stream that the backup lacks would not agree with the restored ones either.
	for _, kind := range streams.Kinds() {
		if err := a.checkAbsent(ctx, kind.Name(a.cfg.Prefix)); err != nil {
			return err
		}
	}
	for i, config := range configs {
		_, _, err := manager.RestoreSnapshotFromDirectory(ctx, config.Name, filepath.Join(dir, config.Name), jsm.RestoreConfiguration(config))
		if err != nil {
			err = fmt.Errorf("restoring %s: %w", config.Name, err)
			for _, made := range configs[:i] {
				if undo := a.js.DeleteStream(context.WithoutCancel(ctx), made.Name); undo != nil {
					err = errors.Join(err, fmt.Errorf("delete %s before trying again: %w", made.Name, undo))
				}
			}
			return err
		}
	}
	return nil
}

// backedUp returns the settings to restore each stream of a backup with.
func (a *Admin) backedUp(dir string) (configs []api.StreamConfig, err error) {
	unknown, err := fs.Glob(os.DirFS(dir), "*/"+jsm.SnapshotMetaFile)
	if err != nil {
		return nil, err
	}
	for _, kind := range streams.Kinds() {
		name := kind.Name(a.cfg.Prefix)
		data, err := os.ReadFile(filepath.Join(dir, name, jsm.SnapshotMetaFile))
		switch missing := errors.Is(err, fs.ErrNotExist); {
		case missing && kind.Optional():
			continue
		case missing:
			return nil, fmt.Errorf("%s has no stream %s: set EVENHAND_PREFIX as it was for the backup", dir, name)
		case err != nil:
			return nil, err
		}
		var request api.JSApiStreamRestoreRequest
		if err = json.Unmarshal(data, &request); err == nil {
			err = kind.CheckPrefix(a.cfg.Prefix, request.Config.Subjects)
		}
		if err != nil {
			return nil, fmt.Errorf("reading the backup of %s: %w", name, err)
		}
		if a.js.Conn().ConnectedClusterName() == "" {
			request.Config.Replicas = 1
		}
		configs = append(configs, request.Config)
		unknown = slices.DeleteFunc(unknown, func(file string) bool { return filepath.Dir(file) == name })
	}
	if len(unknown) > 0 {
		return nil, fmt.Errorf("%s has the stream %s, which this release does not know: restore it with the release that wrote it",
			dir, filepath.Dir(unknown[0]))
	}
	return configs, nil
}

func (a *Admin) checkAbsent(ctx context.Context, name string) error {
	ctx, cancel := context.WithTimeout(ctx, streams.RequestTimeout)
	defer cancel()
	switch _, err := a.js.Stream(ctx, name); {
	case err == nil:
		return fmt.Errorf("the stream %s exists, and a restore overwrites nothing: "+
			"restore before any worker starts, or stop them and delete evenhand's streams; for `serve`, copy its data folder instead", name)
	case !errors.Is(err, jetstream.ErrStreamNotFound):
		return fmt.Errorf("looking for the stream %s: %w", name, err)
	}
	return nil
}

func (a *Admin) manager() (*jsm.Manager, error) {
	return jsm.New(a.js.Conn(), jsm.WithAPIPrefix(a.cfg.APIPrefix), jsm.WithTimeout(transferTimeout))
}
