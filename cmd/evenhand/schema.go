package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/cli"
	"github.com/evenhand/evenhand/messages"
)

func newSchemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema [" + strings.Join(messages.SchemaNames(), "|") + "]",
		Short: "Print a JSON Schema, or the AsyncAPI document",
		Long: `Prints the JSON Schema of a message, by default of a batch, or the AsyncAPI
document of the service. Each stands alone.`,
		Example: `  evenhand schema batch > batch.schema.json
  evenhand schema asyncapi`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: messages.SchemaNames(),
		RunE: func(cmd *cobra.Command, args []string) error {
			schema, err := messages.Schema(append(args, "batch")[0])
			if err != nil {
				return cli.UsageError(err)
			}
			_, err = cmd.OutOrStdout().Write(schema)
			return err
		},
	}
}
