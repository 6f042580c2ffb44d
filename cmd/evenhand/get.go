package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/client"
)

func newGetCommand() *cobra.Command {
	var output outputFlags
	cmd := &cobra.Command{
		Use:   "get TEAM ID",
		Short: "Print a stored decision",
		Example: `  evenhand get quality 2026-w52
  evenhand get quality 2026-w52 --output week.html`,
		Args:              takes("TEAM", "ID"),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			team, id := args[0], args[1]
			if err := errors.Join(checkName("TEAM", team), checkName("ID", id)); err != nil {
				return err
			}
			out, err := output.open(cmd)
			if err != nil {
				return err
			}
			defer out.discard()
			c, err := connect(cmd, client.Connect)
			if err != nil {
				return err
			}
			defer c.Close()
			ctx, cancel := limited(cmd)
			defer cancel()
			decision, err := c.Get(ctx, team, id)
			if errors.Is(err, client.ErrNotFound) {
				return fmt.Errorf(`%w: if it was sent, it is waiting ("evenhand status") or was refused ("evenhand rejected")`, err)
			} else if err != nil {
				return err
			}
			p := newPrinter(cmd, out, nil, "writing", 1, func(int) string { return id })
			defer p.bar.Close()
			if err := p.print(messages.Answer{Decision: decision}); err != nil {
				return err
			}
			return p.finish()
		},
	}
	output.register(cmd, answerFormats()...)
	addConnectionSettings(cmd)
	return cmd
}
