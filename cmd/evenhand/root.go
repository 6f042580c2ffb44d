package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

func newRootCommand() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "evenhand",
		Short: "Share reports fairly among doctors",
		Long: `evenhand shares reports fairly among doctors: from a file on this machine, or as
a service on NATS JetStream.

Exit status: 0 every report is assigned; 1 a failure (broker, disk); 2 bad usage
or a rejected batch; 3 some reports are unassigned.`,
		Example: `  evenhand demo
  evenhand solve reports.xlsx --doctors doctors.csv --output week.html
  evenhand serve &
  evenhand submit batch.json`,
		Version:       buildVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("evenhand {{.Version}}\n")
	addGroup(root, "On this machine", newPaperCommand())
	addGroup(root, "Through the broker")
	addGroup(root, "Running the service")
	root.AddCommand(newVersionCommand())
	return root
}

// addGroup adds commands under a heading of the help.
func addGroup(root *cobra.Command, title string, commands ...*cobra.Command) {
	root.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
	for _, cmd := range commands {
		cmd.GroupID = title
		root.AddCommand(cmd)
	}
}

// takes accepts exactly the named arguments, and names those that are missing.
func takes(names ...string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("missing %s", strings.Join(names[len(args):], " and "))
		case len(args) > len(names):
			return fmt.Errorf("unexpected argument %q", args[len(names)])
		}
		return nil
	}
}
