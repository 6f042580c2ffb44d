package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/cli"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/progress"
	"github.com/evenhand/evenhand/worker"
	"github.com/evenhand/evenhand/worker/admin"
	"github.com/evenhand/evenhand/worker/client"
	"github.com/evenhand/evenhand/worker/embedded"
)

func newBackupCommand() *cobra.Command {
	cmd := folderCommand(&cobra.Command{
		Use:   "backup FOLDER",
		Short: "Copy all streams to a folder, while work goes on",
		Long: `Writes the waiting batches, decisions, rejections, ledgers and worklists to a new
or empty folder. Workers, senders and "serve" may go on: the backup holds every
batch that was acknowledged before it began, and agrees with itself.`,
		Example: "  evenhand backup backups/2026-12-21",
	})
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		config, err := cli.LoadConnection(cmd)
		if err == nil {
			err = transfer(cmd, config, "backing up", func(a *admin.Admin) error { return a.Backup(cmd.Context(), args[0]) })
		}
		if err == nil {
			cli.Notef(cmd, "Backed up to %s", args[0])
		}
		return err
	}
	return cmd
}

func newRestoreCommand() *cobra.Command {
	var data string
	var replace bool
	cmd := folderCommand(&cobra.Command{
		Use:   "restore FOLDER",
		Short: "Create all streams from a backup",
		Long: `Creates the streams from a folder that backup wrote. It overwrites nothing, so
none of them may exist yet: restore first, then start the workers.

For "serve", stop it and name its data folder with --data.`,
		Example: `  evenhand restore backups/2026-12-21
  evenhand restore backups/2026-12-21 --data /var/lib/evenhand --replace`,
	})
	cmd.Flags().StringVar(&data, "data", "", "restore into this data `folder` of serve, and not to a broker")
	cmd.Flags().BoolVar(&replace, "replace", false, "with --data, move aside the streams that the folder has")
	cobra.CheckErr(cmd.MarkFlagDirname("data"))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		restore := func(config client.Config) error {
			return transfer(cmd, config, "restoring", func(a *admin.Admin) error { return a.Restore(cmd.Context(), args[0]) })
		}
		var err error
		switch {
		case data != "":
			err = restoreIntoServe(cmd, data, replace, restore)
		case replace:
			err = cli.UsageErrorf("--replace needs --data: on a broker, delete the streams yourself")
		default:
			var config client.Config
			if config, err = cli.LoadConnection(cmd); err == nil {
				err = restore(config)
			}
		}
		if err == nil {
			cli.Notef(cmd, "Restored from %s", args[0])
		}
		return err
	}
	return cmd
}

func restoreIntoServe(cmd *cobra.Command, data string, replace bool, restore func(client.Config) error) error {
	// The other settings of the connection are about another server.
	config, err := cli.LoadConfig(cmd, func(c worker.Config) error { return client.Config{Prefix: c.Broker.Prefix}.Validate() })
	if err != nil {
		return err
	}
	kept, err := embedded.Fill(cmd.Context(), data, replace, func(server client.Config) error {
		server.Prefix = config.Broker.Prefix
		return restore(server)
	})
	if errors.Is(err, embedded.ErrHasStreams) {
		return fmt.Errorf("%w, and a restore overwrites nothing: add --replace to move them aside, or name another folder", err)
	}
	if kept != "" {
		cli.Notef(cmd, "The streams that were there are kept in %s", kept)
	}
	return err
}

// folderCommand completes a command that moves the streams to or from a folder.
func folderCommand(cmd *cobra.Command) *cobra.Command {
	cmd.Args = cli.Takes("FOLDER")
	cmd.ValidArgsFunction = cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	cli.AddConnectionSettings(cmd)
	return cmd
}

func transfer(cmd *cobra.Command, config client.Config, doing string, move func(*admin.Admin) error) error {
	a, err := admin.Connect(cmd.Context(), config)
	if err != nil {
		return err
	}
	defer a.Close()
	bar := progress.Start(cmd.ErrOrStderr(), doing, 1)
	defer bar.Close()
	return move(a)
}
