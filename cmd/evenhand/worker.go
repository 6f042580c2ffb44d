package main

import (
	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/cli"
	"github.com/evenhand/evenhand/worker"
)

func newWorkerCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "worker",
		Short: "Run one replica against a NATS server",
		Long: `Decides batches until it is stopped. Run as many as the load needs. It waits for
a broker that is not up yet, creates the streams that are missing, and outlives
any outage. SIGTERM or Ctrl-C finishes or hands back what is in flight; a second
one ends it at once, which loses nothing either.

` + cli.SettingsHelp,
		Example: `  evenhand worker
  NATS_URL=nats://nats-1,nats://nats-2 NATS_CREDS=worker.creds evenhand worker
  evenhand worker --stream-replicas 3 --http-addr :8080 --log-format json`,
		Args: cli.Takes(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			config, err := cli.LoadConfig(cmd, worker.Config.Validate)
			if err != nil {
				return err
			}
			return worker.Run(cmd.Context(), config)
		},
	}
	cli.AddConnectionSettings(cmd)
	cli.AddWorkerSettings(cmd)
	return cmd
}
