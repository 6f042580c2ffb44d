package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/cli"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/ledgerfile"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/output"
	"github.com/evenhand/evenhand/messages"
)

func newLedgerCommand() *cobra.Command {
	cmd := showLedgerCommand("ledger TEAM", "Show or change a team's ledger")
	cmd.Long = `A ledger remembers who in a team is ahead of whom. On its own, this command shows
each doctor's balance, and all the pages and reports that they were ever given.

Every change is safe while workers run: it falls between two batches. With --file
in place of TEAM, the commands work on the file of "solve --ledger".`
	cmd.Example = `  evenhand ledger quality
  evenhand ledger --file ledger.json
  evenhand ledger export quality --output quality.json
  evenhand ledger remove quality brandt`
	cmd.AddCommand(showLedgerCommand("show TEAM", "Show each doctor's balance"),
		newExportCommand(), newImportCommand(), newResetCommand(), newRemoveCommand())
	return cmd
}

func showLedgerCommand(use, short string) *cobra.Command {
	var to cli.OutputFlags
	cmd := &cobra.Command{
		Use:   use,
		Short: short,
		Example: `  evenhand ledger show quality
  evenhand ledger show quality --output balances.xlsx`,
	}
	to.Register(cmd, output.Table, output.JSON, output.CSV, output.XLSX)
	return cli.OnLedger(cmd, nil, func(place cli.LedgerPlace, _ []string) error { return writeLedger(cmd, place, &to) })
}

func newExportCommand() *cobra.Command {
	var to cli.OutputFlags
	cmd := &cobra.Command{
		Use:     "export TEAM",
		Short:   `Print the ledger as JSON, for "ledger import" and "solve --ledger"`,
		Example: "  evenhand ledger export quality --output quality.json",
	}
	to.RegisterOnly(cmd, output.JSON)
	return cli.OnLedger(cmd, nil, func(place cli.LedgerPlace, _ []string) error { return writeLedger(cmd, place, &to) })
}

func writeLedger(cmd *cobra.Command, place cli.LedgerPlace, to *cli.OutputFlags) error {
	return to.Write(cmd, func(out *output.Destination) error {
		ledger, err := place.Read()
		if err != nil {
			return err
		}
		return output.WriteLedger(out.Writer, out.Format, ledger)
	}, place.File)
}

func newImportCommand() *cobra.Command {
	var yes cli.Confirmation
	cmd := &cobra.Command{
		Use:   "import TEAM FILE",
		Short: "Replace the ledger with an exported one",
		Long: `Replaces all accounts with those in FILE: an export, which may be another team's,
or the file of "solve --ledger". The ids of that file's batches are not imported.`,
		Example: "  evenhand ledger import quality quality.json",
	}
	yes.Register(cmd)
	return cli.OnLedger(cmd, []string{"FILE"}, func(place cli.LedgerPlace, args []string) error {
		file, err := cli.ReadFile(cmd, args[0])
		if err != nil {
			return err
		}
		from, err := ledgerfile.Parse(file.Data)
		if err != nil {
			return cli.UsageErrorf("%s: %w", file.Name, err)
		}
		if err := yes.Ask(cmd, fmt.Sprintf("Replace all accounts in %s with those of team %s?", place, from.Ledger.Team)); err != nil {
			return err
		}
		return place.Change("Imported "+file.Name, func(l *messages.Ledger) (*messages.Ledger, error) { return l.Import(from.Ledger), nil })
	})
}

func newResetCommand() *cobra.Command {
	var yes cli.Confirmation
	cmd := &cobra.Command{
		Use:   "reset TEAM",
		Short: "Forget all accounts, so that everyone starts level",
		Example: `  evenhand ledger export quality --output before-reset.json
  evenhand ledger reset quality`,
	}
	yes.Register(cmd)
	return cli.OnLedger(cmd, nil, func(place cli.LedgerPlace, _ []string) error {
		if err := yes.Ask(cmd, fmt.Sprintf("Forget all accounts in %s?", place)); err != nil {
			return err
		}
		return place.Change("Forgot all accounts", func(l *messages.Ledger) (*messages.Ledger, error) { return l.Reset(), nil })
	})
}

func newRemoveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "remove TEAM DOCTOR",
		Short:   "Forget the account of a doctor who has left",
		Example: "  evenhand ledger remove quality brandt",
	}
	return cli.OnLedger(cmd, []string{"DOCTOR"}, func(place cli.LedgerPlace, args []string) error {
		err := place.Change("Removed "+args[0], func(l *messages.Ledger) (*messages.Ledger, error) { return l.Remove(args[0]) })
		if errors.Is(err, messages.ErrUnknownDoctor) {
			return cli.UsageErrorf(`%s has no account for %q: "evenhand ledger" shows how the names are spelt`, place, args[0])
		}
		return err
	})
}
