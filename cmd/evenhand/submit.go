package main

import (
	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/cli"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/output"
)

func newSubmitCommand() *cobra.Command {
	var (
		from cli.InputFlags
		to   cli.OutputFlags
		send cli.SendFlags
	)
	cmd := &cobra.Command{
		Use:   "submit FILE",
		Short: "Send the batches in a file to the workers, and print the answers",
		Long: `Publishes each batch in FILE, waits, and prints the answers in order. Sending a
batch again is always safe: it gets the decision that is stored.

` + cli.InputHelp + `

A sheet also needs --id. A team's batches with history are counted in the order
of the file. $TRACEPARENT travels with each batch.`,
		Example: `  evenhand submit batch.json
  evenhand submit week.xlsx --team quality --id 2026-w52 --history -o week.html
  evenhand submit batches.jsonl --algorithms H8 > decisions.jsonl
  evenhand submit - --no-wait < batch.json`,
		Args: cli.Takes("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			out, err := to.Open(cmd, args[0], from.Doctors)
			if err != nil {
				return err
			}
			defer out.Discard()
			if err := send.Check(out.Format); err != nil {
				return err
			}
			in, err := from.Read(cmd, args[0])
			if err != nil {
				return err
			}
			if err := from.RequireID(in); err != nil {
				return err
			}
			p := cli.NewPrinter(cmd, out, "submitting", in)
			defer p.Close()
			return send.Send(cmd, p, in.All())
		},
	}
	from.RegisterRuleCopy(cmd)
	from.Register(cmd)
	send.Register(cmd)
	to.Register(cmd, output.Formats()...)
	cli.AddConnectionSettings(cmd)
	return cmd
}
