package main

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/atomicfile"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/render"
)

// A format is a way to write results.
type format string

const (
	formatTable format = "table"
	formatJSON  format = "json"
	formatCSV   format = "csv"
	formatXLSX  format = "xlsx"
	formatHTML  format = "html"
)

func formatOfFile(path string) format {
	switch ending := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), ".")); ending {
	case "txt":
		return formatTable
	case "jsonl", "ndjson":
		return formatJSON
	case "htm":
		return formatHTML
	default:
		return format(ending)
	}
}

// outputFlags say where a command's results go, and in which format.
type outputFlags struct {
	offered []format
	format  string
	path    string
}

// registerFormat adds --format, which takes one of the offered formats.
func (f *outputFlags) registerFormat(cmd *cobra.Command, offered ...format) {
	f.offered = offered
	cmd.Flags().StringVarP(&f.format, "format", "f", "", f.choices()+" (default: table on a terminal, else json)")
	suggest(cmd, "format", offered)
}

// register adds --format and --output.
func (f *outputFlags) register(cmd *cobra.Command, offered ...format) {
	f.registerFormat(cmd, offered...)
	cmd.Flags().StringVarP(&f.path, "output", "o", "", "write to this `file`, in the format of its ending")
}

// registerOnly adds --output to a command that has one format.
func (f *outputFlags) registerOnly(cmd *cobra.Command, only format) {
	f.offered, f.format = []format{only}, string(only)
	cmd.Flags().StringVarP(&f.path, "output", "o", "", "write to this `file`")
}

func (f *outputFlags) choices() string {
	names := make([]string, len(f.offered))
	for i, offer := range f.offered {
		names[i] = string(offer)
	}
	last := len(names) - 1
	return strings.TrimPrefix(strings.Join(names[:last], ", ")+" or "+names[last], " or ")
}

// An output takes a command's results.
type output struct {
	io.Writer
	format format
	// path and file are empty for standard output.
	path string
	file *atomicfile.File
}

// open is called before the work, so that a bad destination costs none. It
// refuses to replace any of the inputs. The caller must discard the output.
func (f *outputFlags) open(cmd *cobra.Command, inputs ...string) (*output, error) {
	out := &output{Writer: cmd.OutOrStdout(), format: format(strings.ToLower(f.format))}
	if f.path != standardStream {
		out.path = f.path
	}
	onTerminal := out.path == "" && isTerminal(os.Stdout)
	switch {
	case out.format != "" && !slices.Contains(f.offered, out.format):
		return nil, usageErrorf("--format must be %s, got %q", f.choices(), f.format)
	case out.format == formatXLSX && onTerminal:
		return nil, usageErrorf("a workbook cannot be shown on a terminal: add --output FILE.xlsx")
	case out.format != "":
	case out.path != "":
		if out.format = formatOfFile(out.path); !slices.Contains(f.offered, out.format) {
			return nil, usageErrorf("the ending of %s names no format of this command: add --format with %s", out.path, f.choices())
		}
	case onTerminal:
		out.format = formatTable
	default:
		out.format = formatJSON
	}
	if onTerminal && out.format == formatJSON {
		out.Writer = terminalJSON{out.Writer}
	}
	if out.path == "" {
		return out, nil
	}
	if slices.ContainsFunc(inputs, func(input string) bool { return input != "" && sameFile(input, out.path) }) {
		return nil, usageErrorf("--output would replace %s, which this command reads: choose another name", out.path)
	}
	file, err := atomicfile.Create(out.path)
	if err != nil {
		return nil, err
	}
	out.Writer, out.file = file, file
	return out, nil
}

// terminalJSON takes whole lines of JSON to a terminal.
type terminalJSON struct{ terminal io.Writer }

func (t terminalJSON) Write(line []byte) (int, error) {
	if _, err := t.terminal.Write(render.SafeJSON(line)); err != nil {
		return 0, err
	}
	return len(line), nil
}

// write opens the output, has fill write all of it, and commits it.
func (f *outputFlags) write(cmd *cobra.Command, fill func(*output) error, inputs ...string) error {
	out, err := f.open(cmd, inputs...)
	if err != nil {
		return err
	}
	defer out.discard()
	if err := fill(out); err != nil {
		return err
	}
	return out.commit(cmd)
}

// commit puts a file in its place. Until then, an older one stays as it is.
func (o *output) commit(cmd *cobra.Command) error {
	if o.file == nil {
		return nil
	}
	if err := o.file.Commit(); err != nil {
		return err
	}
	notef(cmd, "Wrote %s", o.path)
	return nil
}

func (o *output) discard() {
	if o.file != nil {
		o.file.Discard()
	}
}

// An encoder is a message that has a one-line form in JSON.
type encoder interface{ Encode() ([]byte, error) }

func writeMessage(w io.Writer, message encoder) error {
	line, err := message.Encode()
	if err == nil {
		_, err = w.Write(append(line, '\n'))
	}
	return err
}

// writeJSON writes a value of this package as one line.
func writeJSON[T any](w io.Writer, value T) error {
	line, err := json.Marshal(value)
	if err == nil {
		_, err = fmt.Fprintf(w, "%s\n", line)
	}
	return err
}

// sameFile sees through links and redirection. Neither file need exist.
func sameFile(input, output string) bool {
	in, inErr := os.Stat(input)
	if input == standardStream {
		in, inErr = os.Stdin.Stat()
	}
	out, outErr := os.Stat(output)
	if inErr == nil && outErr == nil {
		return out.Mode().IsRegular() && os.SameFile(in, out)
	}
	inDir, inErr := os.Stat(filepath.Dir(input))
	outDir, outErr := os.Stat(filepath.Dir(output))
	return inErr == nil && outErr == nil && os.SameFile(inDir, outDir) && filepath.Base(input) == filepath.Base(output)
}

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }
