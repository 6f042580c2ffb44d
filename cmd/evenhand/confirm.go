package main

import (
	"bufio"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/render"
)

// A confirmation guards a change that cannot be undone. Scripts are not asked.
type confirmation struct{ given bool }

func (c *confirmation) register(cmd *cobra.Command) {
	cmd.Flags().BoolVarP(&c.given, "yes", "y", false, "do not ask first on a terminal")
}

func (c *confirmation) ask(cmd *cobra.Command, question string) error {
	if c.given || !isTerminal(os.Stdin) || !isTerminal(os.Stderr) {
		return nil
	}
	fmt.Fprintf(cmd.ErrOrStderr(), "%s [y/N] ", render.Safe(question))
	reply, err := interruptible(cmd.Context(), func() (string, error) {
		line, _ := bufio.NewReader(cmd.InOrStdin()).ReadString('\n') // no reply is a no
		return strings.ToLower(strings.TrimSpace(line)), nil
	})
	if err == nil && reply != "y" && reply != "yes" {
		return usageErrorf("nothing was changed")
	}
	return err
}
