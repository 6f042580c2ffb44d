package main

import (
	"context"
	"errors"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/ledgerfile"
	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/admin"
)

const waitingForLedger = "Waiting for another evenhand to finish with %s"

// A ledgerPlace is where a ledger is kept: in a file, or else on the broker.
type ledgerPlace struct {
	cmd        *cobra.Command
	team, file string
}

// onLedger completes a command whose arguments are TEAM, unless --file is
// given, and then those named. Run gets the named ones.
func onLedger(cmd *cobra.Command, names []string, run func(ledgerPlace, []string) error) *cobra.Command {
	place := ledgerPlace{cmd: cmd}
	cmd.Flags().StringVar(&place.file, "file", "", "work on this ledger `file` in place of a TEAM on the broker")
	addConnectionSettings(cmd)
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if place.file != "" {
			return takes(names...)(cmd, args)
		}
		return takes(append([]string{"TEAM"}, names...)...)(cmd, args)
	}
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if place.file == "" {
			place.team, args = args[0], args[1:]
			if err := checkName("TEAM", place.team); err != nil {
				return err
			}
		}
		return run(place, args)
	}
	return cmd
}

func (p ledgerPlace) String() string {
	if p.file != "" {
		return p.file
	}
	return "the ledger of team " + p.team
}

func (p ledgerPlace) read() (*messages.Ledger, error) {
	if p.file == "" {
		return ask(p.cmd, func(a *admin.Admin, ctx context.Context) (*messages.Ledger, error) { return a.Ledger(ctx, p.team) })
	}
	file, err := p.load()
	if err != nil {
		return nil, err
	}
	return file.Ledger, nil
}

func (p ledgerPlace) load() (*ledgerfile.File, error) {
	file, err := loadLedgerFile(p.file)
	if err == nil && file.Ledger == nil {
		return nil, usageErrorf(`there is no ledger in %s: "evenhand solve --ledger" starts one`, p.file)
	}
	return file, err
}

// A ledgerChange returns the next ledger.
type ledgerChange = func(*messages.Ledger) (*messages.Ledger, error)

// change makes a change, and tells the user that it is done.
func (p ledgerPlace) change(done string, change ledgerChange) (err error) {
	var ledger *messages.Ledger
	if p.file == "" {
		ledger, err = ask(p.cmd, func(a *admin.Admin, ctx context.Context) (*messages.Ledger, error) {
			return a.UpdateLedger(ctx, p.team, change)
		})
	} else {
		ledger, err = p.changeFile(change)
	}
	if err == nil {
		notef(p.cmd, "%s; %s is at revision %d.", done, p, ledger.Revision)
	}
	return err
}

func (p ledgerPlace) changeFile(change ledgerChange) (*messages.Ledger, error) {
	unlock, err := ledgerfile.Lock(p.cmd.Context(), p.file, func() { notef(p.cmd, waitingForLedger, p.file) })
	if err != nil {
		return nil, err
	}
	defer unlock()
	file, err := p.load()
	if err != nil {
		return nil, err
	}
	if file.Ledger, err = change(file.Ledger); err != nil {
		return nil, err
	}
	return file.Ledger, file.Save(p.file)
}

// loadLedgerFile tells a disk that fails from a file that is no ledger.
func loadLedgerFile(path string) (*ledgerfile.File, error) {
	file, err := ledgerfile.Load(path)
	if _, disk := errors.AsType[*fs.PathError](err); err != nil && !disk {
		return nil, usageError{err}
	}
	return file, err
}
