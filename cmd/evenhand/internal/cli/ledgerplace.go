package cli

import (
	"context"
	"errors"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/ledgerfile"
	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/admin"
)

// A LedgerPlace is where a ledger is kept: in a file, or else on the broker.
type LedgerPlace struct {
	cmd  *cobra.Command
	team string
	// File is the path of the ledger file, or empty.
	File string
}

// OnLedger completes a command whose arguments are TEAM, unless --file is
// given, and then those named. Run gets the named ones.
func OnLedger(cmd *cobra.Command, names []string, run func(LedgerPlace, []string) error) *cobra.Command {
	place := LedgerPlace{cmd: cmd}
	cmd.Flags().StringVar(&place.File, "file", "", "work on this ledger `file` in place of a TEAM on the broker")
	AddConnectionSettings(cmd)
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if place.File != "" {
			return Takes(names...)(cmd, args)
		}
		return Takes(append([]string{"TEAM"}, names...)...)(cmd, args)
	}
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if place.File == "" {
			place.team, args = args[0], args[1:]
			if err := CheckName("TEAM", place.team); err != nil {
				return err
			}
		}
		return run(place, args)
	}
	return cmd
}

func (p LedgerPlace) String() string {
	if p.File != "" {
		return p.File
	}
	return "the ledger of team " + p.team
}

// Read returns the ledger.
func (p LedgerPlace) Read() (*messages.Ledger, error) {
	if p.File == "" {
		return Ask(p.cmd, func(a *admin.Admin, ctx context.Context) (*messages.Ledger, error) { return a.Ledger(ctx, p.team) })
	}
	file, err := p.load()
	if err != nil {
		return nil, err
	}
	return file.Ledger, nil
}

func (p LedgerPlace) load() (*ledgerfile.File, error) {
	file, err := loadLedgerFile(p.File)
	if err == nil && file.Ledger == nil {
		return nil, p.noLedger()
	}
	return file, err
}

// A ledgerChange returns the next ledger.
type ledgerChange = func(*messages.Ledger) (*messages.Ledger, error)

// Change makes a change, and tells the user that it is done.
func (p LedgerPlace) Change(done string, change ledgerChange) (err error) {
	var ledger *messages.Ledger
	if p.File == "" {
		ledger, err = Ask(p.cmd, func(a *admin.Admin, ctx context.Context) (*messages.Ledger, error) {
			return a.UpdateLedger(ctx, p.team, change)
		})
	} else {
		ledger, err = p.changeFile(change)
	}
	if err == nil {
		Notef(p.cmd, "%s; %s is at revision %d.", done, p, ledger.Revision)
	}
	return err
}

func (p LedgerPlace) changeFile(change ledgerChange) (ledger *messages.Ledger, err error) {
	notef := func(format string, args ...any) { Notef(p.cmd, format, args...) }
	err = UpdateLedgerFile(p.cmd.Context(), p.File, false, notef, func(file *ledgerfile.File) (err error) {
		if file.Ledger == nil {
			return p.noLedger()
		}
		file.Ledger, err = change(file.Ledger)
		ledger = file.Ledger
		return err
	})
	return ledger, err
}

func (p LedgerPlace) noLedger() error {
	return UsageErrorf(`there is no ledger in %s: "evenhand solve --ledger" starts one`, p.File)
}

// UpdateLedgerFile has update work on the file at path under its lock, and saves
// a new ledger. A dry run neither locks nor saves.
func UpdateLedgerFile(ctx context.Context, path string, dryRun bool, notef func(string, ...any), update func(*ledgerfile.File) error) error {
	if !dryRun {
		unlock, err := ledgerfile.Lock(ctx, path, func() { notef("Waiting for another evenhand to finish with %s", path) })
		if err != nil {
			return err
		}
		defer unlock()
	}
	file, err := loadLedgerFile(path)
	if err != nil {
		return err
	}
	before := file.Ledger
	if err := update(file); err != nil || dryRun || file.Ledger == before {
		return err
	}
	return file.Save(path)
}

// loadLedgerFile tells a disk that fails from a file that is no ledger.
func loadLedgerFile(path string) (*ledgerfile.File, error) {
	file, err := ledgerfile.Load(path)
	if _, disk := errors.AsType[*fs.PathError](err); err != nil && !disk {
		return nil, UsageError(err)
	}
	return file, err
}
