package cli

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/messages"
)

// Takes accepts exactly the named arguments, and names those that are missing.
func Takes(names ...string) cobra.PositionalArgs {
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

// Suggest has the shell complete a flag with these values.
func Suggest[T ~string](cmd *cobra.Command, flag string, values []T) {
	words := make([]string, len(values))
	for i, v := range values {
		words[i] = string(v)
	}
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)))
}

// CheckName refuses a flag or an argument that cannot be an id or a team.
func CheckName(what, name string) error {
	if err := messages.CheckName(name); err != nil {
		return UsageErrorf("%s %w", what, err)
	}
	return nil
}

// CheckNameFlags applies [CheckName] to those of the flags that were given.
func CheckNameFlags(cmd *cobra.Command, flags ...string) error {
	var errs []error
	for _, name := range flags {
		if flag := cmd.Flag(name); flag.Changed {
			errs = append(errs, CheckName("--"+name, flag.Value.String()))
		}
	}
	return errors.Join(errs...)
}
