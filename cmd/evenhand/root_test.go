package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func TestEveryCommandShowsExamplesWhoseFlagsExist(t *testing.T) {
	var check func(*cobra.Command)
	check = func(cmd *cobra.Command) {
		if !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s has no example of itself", cmd.CommandPath())
		}
		for line := range strings.Lines(cmd.Example) {
			words := strings.Fields(strings.Trim(line, "()\n"))
			words = words[slices.IndexFunc(words, func(w string) bool { return strings.HasSuffix(w, "evenhand") })+1:]
			used, _, err := cmd.Root().Find(words)
			if err != nil {
				t.Errorf("%q: %v", line, err)
				continue
			}
			for _, word := range words {
				if name, isFlag := strings.CutPrefix(word, "--"); isFlag && used.Flag(name) == nil {
					t.Errorf("%q: %s has no flag %s", line, used.CommandPath(), word)
				}
			}
		}
		if cmd.Name() != "completion" { // cobra writes the help for each shell
			for _, sub := range cmd.Commands() {
				check(sub)
			}
		}
	}
	check(newRootCommand())
}

func TestEverySettingHasAFlagOfTheSameName(t *testing.T) {
	flags := newWorkerCommand().Flags()
	for name := range strings.FieldsSeq(`nats-url nats-creds nats-nkey nats-user nats-password nats-token nats-cert
		nats-key nats-ca algorithms iterations effort max-iterations max-effort solve-timeout carry-limit concurrency
		ack-wait stream-replicas prefix api-prefix inbox-prefix http-addr log-level log-format`) {
		if flags.Lookup(name) == nil {
			t.Errorf("worker has no flag --%s", name)
		}
	}
}
