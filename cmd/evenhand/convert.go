package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/messages"
)

func newConvertCommand() *cobra.Command {
	var (
		input inputFlags
		to    outputFlags
	)
	cmd := &cobra.Command{
		Use:   "convert FILE",
		Short: "Print a sheet as the JSON batch that it stands for",
		Long: `Prints the batches that solve and submit would make of FILE, one on each line.
If any is at fault, it prints the faults and no batch.

` + inputHelp,
		Example: `  evenhand convert reports.csv --doctors doctors.csv --id 2026-w52
  evenhand convert week.xlsx --column "Umfang=pages" --output batch.json`,
		Args: takes("FILE"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return to.write(cmd, func(out *output) error {
				in, err := input.read(cmd, args[0])
				if err != nil {
					return err
				}
				return convert(in, out)
			}, args[0], input.doctors)
		},
	}
	input.register(cmd)
	to.registerOnly(cmd, formatJSON)
	return cmd
}

func convert(in *input, out *output) error {
	parsed := make([]messages.Batch, len(in.entries))
	var errs []error
	for i := range parsed {
		var err error
		parsed[i], err = in.batch(i)
		faults, _ := errors.AsType[messages.Faults](err)
		for _, fault := range faults {
			errs = append(errs, usageErrorf("%s: %s", in.place(i), fault))
		}
	}
	if errs != nil {
		return errors.Join(errs...)
	}
	for _, batch := range parsed {
		if err := writeMessage(out, batch); err != nil {
			return err
		}
	}
	return nil
}
