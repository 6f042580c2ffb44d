package cli

import (
	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/messages"
)

// DayFlag adds a flag that takes a day, such as 2026-03-31.
func DayFlag(cmd *cobra.Command, day *messages.Day, name, usage string) {
	cmd.Flags().Var((*dayValue)(day), name, usage)
}

type dayValue messages.Day

func (d *dayValue) String() string { return string(*d) }
func (*dayValue) Type() string     { return "day" }

func (d *dayValue) Set(text string) error {
	day, err := messages.ParseDay(text)
	*d = dayValue(day)
	return err
}
