package main

import (
	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/cli"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/demo"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/render"
)

func newDemoCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "demo",
		Short: "See sample batches and a week on a worklist, with nothing to set up",
		Long: `Starts a NATS server and two workers in a temporary folder, sends them three
sample batches and a week on a worklist, shows the decisions, and cleans up. It
reads no settings.`,
		Example: "  evenhand demo",
		Args:    cli.Takes(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return demo.Run(cmd.Context(), render.NewTerminal(cmd.OutOrStdout()), cmd.ErrOrStderr())
		},
	}
}
