package main

import (
	"github.com/spf13/cobra"
)

func newSubmitCommand() *cobra.Command {
	var (
		input  inputFlags
		output outputFlags
		sender sender
	)
	cmd := &cobra.Command{
		Use:   "submit FILE",
		Short: "Send the batches in a file to the workers, and print the answers",
		Long: `Publishes each batch in FILE, waits, and prints the answers in order. Sending a
batch again is always safe: it gets the decision that is stored.

` + inputHelp + `

A sheet also needs --id. A team's batches with history are counted in the order
of the file, except with --no-wait. $TRACEPARENT travels with each batch.`,
		Example: `  evenhand submit batch.json
  evenhand submit week.xlsx --team quality --id 2026-w52 --history -o week.html
  evenhand submit batches.jsonl --algorithms H8 > decisions.jsonl
  evenhand submit - --no-wait < batch.json`,
		Args: takes("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			out, err := output.open(cmd, args[0], input.doctors)
			if err != nil {
				return err
			}
			defer out.discard()
			if err := sender.check(out); err != nil {
				return err
			}
			in, err := input.read(cmd, args[0])
			if err != nil {
				return err
			}
			if err := in.requireID(); err != nil {
				return err
			}
			p := in.printer(cmd, out, "submitting")
			defer p.bar.Close()
			return sender.send(p, func(yield func(parcel) bool) {
				for i, entry := range in.entries {
					batch, faults := in.batch(i)
					if !yield(parcel{batch, faults, entry.Text}) {
						return
					}
				}
			})
		},
	}
	input.register(cmd)
	sender.register(cmd)
	output.register(cmd, answerFormats()...)
	addConnectionSettings(cmd)
	return cmd
}
