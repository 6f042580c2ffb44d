package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/sheet"
)

func newTemplateCommand() *cobra.Command {
	var to outputFlags
	cmd := &cobra.Command{
		Use:   "template [FILE]",
		Short: "Write a workbook to fill in",
		Long: `Writes a workbook with a sheet for reports and one for doctors, by default as
reports.xlsx. It never replaces a file, which may have been filled in.`,
		Example: `  evenhand template week.xlsx
  evenhand solve week.xlsx --output week.html`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			switch {
			case len(args) == 1 && to.path != "":
				return usageErrorf("give FILE or --output, not both")
			case len(args) == 1:
				to.path = args[0]
			case to.path == "":
				to.path = "reports.xlsx"
			}
			if to.path != standardStream {
				if formatOfFile(to.path) != formatXLSX {
					return usageErrorf("the template is a workbook: give it a name that ends in .xlsx, not %s", to.path)
				}
				if _, err := os.Lstat(to.path); err == nil {
					return usageErrorf("%s exists: choose another name", to.path)
				}
			}
			return to.write(cmd, func(out *output) error { return sheet.WriteTemplate(out) })
		},
	}
	to.registerOnly(cmd, formatXLSX)
	return cmd
}
