package main

import (
	"os"
	"strings"
	"testing"
	"testing/cryptotest"
	"testing/synctest"
	"time"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/cli"
	"github.com/evenhand/evenhand/messages"
)

// inEmptyFolder runs a test whose commands work on files in a folder of their own,
// with a clock that only [advanceTo] moves, and with the same fresh ids in every run.
func inEmptyFolder(t *testing.T, test func(*testing.T)) {
	t.Helper()
	t.Chdir(t.TempDir())
	t.Setenv("EVENHAND_TIMEZONE", "UTC")
	cryptotest.SetGlobalRandom(t, 1)
	synctest.Test(t, test)
}

// advanceTo sets the clock to nine in the morning of a later day.
func advanceTo(day messages.Day) { time.Sleep(time.Until(day.Time().Add(9 * time.Hour))) }

// evenhand runs a command line in this process.
func evenhand(t *testing.T, args ...string) (stdout, stderr string, status cli.ExitStatus) {
	t.Helper()
	var out, notes strings.Builder
	root := newRootCommand()
	root.SetArgs(args)
	root.SetOut(&out)
	root.SetErr(&notes)
	status = cli.Execute(t.Context(), root)
	return out.String(), notes.String(), status
}

func writeFile(t *testing.T, name, content string) {
	t.Helper()
	if err := os.WriteFile(name, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}
