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

// ByFlag adds --by, which takes what the field by of a batch does.
func ByFlag(cmd *cobra.Command, by *string) {
	cmd.Flags().Var((*byValue)(by), "by", "`who` asks, for a worklist's record")
}

type byValue string

func (b *byValue) String() string { return string(*b) }
func (*byValue) Type() string     { return "string" }

func (b *byValue) Set(text string) error {
	*b = byValue(text)
	return messages.Batch{ID: "any", Worklist: true, History: true, By: text}.Validate()
}
