package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/messages"
)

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

// suggest has the shell complete a flag with these values.
func suggest[T ~string](cmd *cobra.Command, flag string, values []T) {
	words := make([]string, len(values))
	for i, v := range values {
		words[i] = string(v)
	}
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)))
}

// checkName refuses a flag or an argument that cannot be an id or a team.
func checkName(what, name string) error {
	if err := messages.CheckName(name); err != nil {
		return usageErrorf("%s %w", what, err)
	}
	return nil
}

// checkNameFlags applies [checkName] to those of the flags that were given.
func checkNameFlags(cmd *cobra.Command, flags ...string) error {
	var errs []error
	for _, name := range flags {
		if flag := cmd.Flag(name); flag.Changed {
			errs = append(errs, checkName("--"+name, flag.Value.String()))
		}
	}
	return errors.Join(errs...)
}
