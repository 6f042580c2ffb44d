package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/sheet"
	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/client"
)

func newWatchCommand() *cobra.Command {
	var (
		options client.WatchOptions
		to      outputFlags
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
		Args: takes(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := checkNameFlags(cmd, "team", "durable"); err != nil {
				return err
			}
			return to.write(cmd, func(out *output) error { return watch(cmd, options, out) })
		},
	}
	cmd.Flags().StringVar(&options.Team, "team", "", "watch only this `team`")
	cmd.Flags().StringVar(&options.Durable, "durable", "", "`name` under which the broker remembers what was printed")
	to.registerFormat(cmd, formatTable, formatJSON, formatCSV)
	addConnectionSettings(cmd)
	return cmd
}

func watch(cmd *cobra.Command, options client.WatchOptions, out *output) error {
	c, err := connect(cmd, func(ctx context.Context, config client.Config) (*client.Client, error) {
		config.WaitForBroker = true
		return client.Connect(ctx, config)
	})
	if err != nil {
		return unlessStopped(err)
	}
	defer c.Close()
	var writer answerWriter = sheet.NewFeed(out)
	if out.format != formatCSV {
		writer = newAnswerWriter(out, nil)
	}
	err = c.Watch(cmd.Context(), options, func(_ context.Context, decision *messages.Decision) error {
		return writer.Write(messages.Answer{Decision: decision})
	})
	return errors.Join(err, writer.Close())
}
