package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/cli"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/output"
	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/client"
)

func newWatchCommand() *cobra.Command {
	var (
		options client.WatchOptions
		to      cli.OutputFlags
	)
	cmd := &cobra.Command{
		Use:   "watch",
		Short: "Print decisions as they come",
		Long: `Prints each decision as it is stored, until Ctrl-C. It waits for a broker that is
away, and skips nothing over an outage.

With --durable the broker remembers how far that name has come, so the next run
goes on from there; a new name starts at the oldest stored decision. A decision
counts as seen once it is printed, so after a crash one may be printed twice.`,
		Example: `  evenhand watch
  evenhand watch --team quality --durable mailer | ./send-mails
  evenhand watch --format csv > assignments.csv`,
		Args: cli.Takes(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := cli.CheckNameFlags(cmd, "team", "durable"); err != nil {
				return err
			}
			return to.Write(cmd, func(out *output.Destination) error { return watch(cmd, options, out) })
		},
	}
	cmd.Flags().StringVar(&options.Team, "team", "", "watch only this `team`")
	cmd.Flags().StringVar(&options.Durable, "durable", "", "`name` under which the broker remembers what was printed")
	to.RegisterFormat(cmd, output.Table, output.JSON, output.CSV)
	cli.AddConnectionSettings(cmd)
	return cmd
}

func watch(cmd *cobra.Command, options client.WatchOptions, out *output.Destination) error {
	c, err := cli.Connect(cmd, func(ctx context.Context, config client.Config) (*client.Client, error) {
		config.WaitForBroker = true
		return client.Connect(ctx, config)
	})
	if err != nil {
		return cli.UnlessStopped(err)
	}
	defer c.Close()
	writer := output.NewFeed(out.Writer, out.Format)
	err = c.Watch(cmd.Context(), options, func(_ context.Context, decision *messages.Decision) error {
		return writer.Write(messages.Answer{Decision: decision})
	})
	return errors.Join(err, writer.Close())
}
