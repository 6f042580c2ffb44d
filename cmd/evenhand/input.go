package main

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/batchfile"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/sheet"
	"github.com/evenhand/evenhand/messages"
)

// standardStream stands for standard input or output in place of a file's name.
const standardStream = "-"

const inputHelp = `FILE is one JSON batch, JSON Lines with a batch on each line, or a CSV, TSV or
XLSX sheet of reports; "-" is standard input. A sheet needs --doctors, unless
its workbook has a sheet of doctors. Flags win over what the file says.`

// inputFlags say how to read batches from a file.
type inputFlags struct {
	overrides overrides
	doctors   string
	columns   []string
	sheet     string
	// sheetHasHistory stands in for --history, as a sheet has no way to say it.
	sheetHasHistory bool
}

func (f *inputFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.doctors, "doctors", "", "the doctors for a sheet: a `file` of them, or their number")
	flags.StringArrayVar(&f.columns, "column", nil, "read a sheet's column as a field: `heading=field`; may be repeated")
	flags.StringVar(&f.sheet, "sheet", "", "`name` of the workbook's sheet of reports")
	f.overrides.register(cmd)
}

// An input is the batches of one file, as JSON that is yet to be parsed.
type input struct {
	name    string
	entries []batchfile.Entry
	// source has the user's rows, if the file is a sheet.
	source    *sheet.Source
	overrides overrides
	tooLarge  bool
}

func (f *inputFlags) read(cmd *cobra.Command, path string) (*input, error) {
	if err := f.overrides.resolve(cmd); err != nil {
		return nil, usageError{err}
	}
	file, err := readFile(cmd, path)
	in := &input{name: file.Name, overrides: f.overrides}
	switch {
	case errors.Is(err, errTooLarge):
		in.entries, in.tooLarge = []batchfile.Entry{{Line: 1}}, true
		return in, nil
	case err != nil:
		return nil, err
	case f.isSheet(file):
		return in, f.readSheet(cmd, file, in)
	}
	for _, name := range []string{"doctors", "column", "sheet"} {
		if cmd.Flags().Changed(name) {
			return nil, usageErrorf("--%s is for sheets, and %s is JSON", name, in.name)
		}
	}
	in.entries = batchfile.Split(file.Data)
	if f.overrides.id != "" && len(in.entries) > 1 {
		return nil, usageErrorf("--id names one batch, and %s holds %d", in.name, len(in.entries))
	}
	return in, nil
}

// isSheet leaves text to the JSON decoder where no name says what it is, and it
// has but one line or holds batches further down.
func (f *inputFlags) isSheet(file sheet.File) bool {
	if !sheet.Is(file.Name, file.Data) {
		return false
	}
	if f.doctors != "" || filepath.Ext(file.Name) != "" {
		return true
	}
	entries := batchfile.Split(file.Data)
	return len(entries) == 1 && bytes.ContainsAny(entries[0].Text, "\r\n\x00")
}

// readSheet turns a sheet into JSON, so that all batches go one way from here.
func (f *inputFlags) readSheet(cmd *cobra.Command, reports sheet.File, in *input) error {
	request := sheet.Input{
		Reports: reports, Columns: f.columns, Sheet: f.sheet,
		ID: f.overrides.id, Team: f.overrides.team, History: f.overrides.history || f.sheetHasHistory,
	}
	if count, err := strconv.Atoi(f.doctors); err == nil {
		if count < 1 {
			return usageErrorf("--doctors must be 1 or more, got %d", count)
		}
		request.DoctorCount = count
	} else if f.doctors != "" {
		doctors, err := readFile(cmd, f.doctors)
		if err != nil {
			return err
		}
		request.Doctors = &doctors
	}
	source, err := sheet.Read(request)
	if err != nil {
		return usageError{err}
	}
	for _, warning := range source.Warnings {
		notef(cmd, "warning: %s", warning)
	}
	text, err := source.Batch.Encode()
	in.source, in.entries = source, []batchfile.Entry{{Line: 1, Text: text}}
	return err
}

// requireID refuses a sheet with no --id where its id would be remembered.
func (in *input) requireID() error {
	if in.source != nil && in.overrides.id == "" {
		return usageErrorf("give the sheet an id, such as --id 2026-w52, so that a corrected sheet is never counted as a second batch")
	}
	return nil
}

// batch parses entry i and applies the flags. Its results are those of [messages.ParseBatch].
func (in *input) batch(i int) (messages.Batch, error) {
	if in.tooLarge {
		return messages.Batch{Team: in.overrides.team}, messages.Faults{{Code: messages.CodeTooLarge, Message: errTooLarge.Error()}}
	}
	batch, err := messages.ParseBatch(in.entries[i].Text, in.overrides.team)
	if err == nil {
		in.overrides.apply(&batch)
	}
	return batch, err
}

// place names entry i for the user.
func (in *input) place(i int) string {
	if len(in.entries) == 1 {
		return in.name
	}
	return fmt.Sprintf("%s line %d", in.name, in.entries[i].Line)
}

// printer returns a printer for the answers to the batches.
func (in *input) printer(cmd *cobra.Command, out *output, doing string) *printer {
	return newPrinter(cmd, out, in.source, doing, len(in.entries), in.place)
}
