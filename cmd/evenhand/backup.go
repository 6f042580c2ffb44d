package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/cli"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/progress"
	"github.com/evenhand/evenhand/worker/admin"
)

func newBackupCommand() *cobra.Command {
	return transferCommand(&cobra.Command{
		Use:   "backup FOLDER",
		Short: "Copy all streams, ledgers included, to a folder",
		Long: `Writes the waiting batches, decisions, rejections and ledgers to a new or empty
folder. Stop the workers first: if one writes meanwhile, the backup fails and
leaves nothing behind. Senders may go on.

To back up "serve", stop it and copy its data folder.`,
		Example: "  evenhand backup backups/2026-12-21",
	}, (*admin.Admin).Backup, "backing up", "Backed up to %s")
}

func newRestoreCommand() *cobra.Command {
	return transferCommand(&cobra.Command{
		Use:   "restore FOLDER",
		Short: "Create all streams from a backup",
		Long: `Creates the streams from a folder that backup wrote. It overwrites nothing, so
none of them may exist yet: restore first, then start the workers.

"serve" creates its streams as it starts, so it cannot be restored into. Copy its
data folder instead, while it is stopped.`,
		Example: "  evenhand restore backups/2026-12-21",
	}, (*admin.Admin).Restore, "restoring", "Restored from %s")
}

// transferCommand completes a command that moves the streams to or from a folder.
func transferCommand(cmd *cobra.Command, transfer func(*admin.Admin, context.Context, string) error, doing, done string) *cobra.Command {
	cmd.Args = cli.Takes("FOLDER")
	cmd.ValidArgsFunction = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		a, err := cli.Connect(cmd, admin.Connect)
		if err != nil {
			return err
		}
		defer a.Close()
		bar := progress.Start(cmd.ErrOrStderr(), doing, 1)
		err = transfer(a, cmd.Context(), args[0])
		bar.Close()
		if err == nil {
			cli.Notef(cmd, done, args[0])
		}
		return err
	}
	cli.AddConnectionSettings(cmd)
	return cmd
}
