package main

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/evenhand/evenhand/messages"
)

var rewrite = flag.Bool("rewrite", false, "write what the commands print into docs/worklist.md")

// manualPart matches what the test follows in the page: a comment that sets the
// day, a block with the content of a file, or a block of commands with their output.
var manualPart = regexp.MustCompile("(?s)<!-- today: (\\S+) -->|```\\w+ (>>?)(\\S+)\n(.*?)```|```console\n(.*?)```")

// In the page, a file's block names it after its language: ">name" writes the
// file, and ">>name" adds to it.
func TestWorklistManualShowsWhatTheCommandsPrint(t *testing.T) {
	path, err := filepath.Abs("../../docs/worklist.md")
	if err != nil {
		t.Fatal(err)
	}
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("COLUMNS", "110")
	inEmptyFolder(t, func(t *testing.T) {
		files, commands := map[string]string{}, 0
		got := manualPart.ReplaceAllStringFunc(string(page), func(part string) string {
			m := manualPart.FindStringSubmatch(part)
			switch day, mode, name := m[1], m[2], m[3]; {
			case day != "":
				advanceTo(messages.Day(day))
				return part
			case name != "":
				if mode == ">" {
					files[name] = ""
				}
				files[name] += m[4]
				writeFile(t, name, files[name])
				return part
			}
			var session strings.Builder
			for line := range strings.Lines(m[5]) {
				if command, ok := strings.CutPrefix(line, "$ evenhand "); ok {
					session.WriteString(line + runAsOnTerminal(t, command))
					commands++
				}
			}
			return "```console\n" + session.String() + "```"
		})
		if *rewrite {
			writeFile(t, path, got)
		} else if diff := cmp.Diff(string(page), got); diff != "" || commands == 0 {
			t.Errorf("%d commands ran; if the new output is right, run this test with -rewrite (-page +output):\n%s", commands, diff)
		}
	})
}

// runAsOnTerminal returns the results of a command, or its complaint if it has none.
func runAsOnTerminal(t *testing.T, command string) string {
	t.Helper()
	args := regexp.MustCompile(`"[^"]*"|\S+`).FindAllString(command, -1)
	for i := range args {
		args[i] = strings.Trim(args[i], `"`)
	}
	if !slices.Contains(args, "--output") && !slices.Contains(args, "--format") {
		args = append(args, "--format", "table")
	}
	stdout, stderr, _ := evenhand(t, args...)
	if stdout == "" {
		return stderr
	}
	return stdout
}
