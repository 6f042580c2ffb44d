package compat

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/evenhand/evenhand/deploy/internal/local"
	"github.com/evenhand/evenhand/deploy/internal/rig"
)

// An operator who upgrades keeps the server's configuration, and runs no command.
func TestWorkerCarriesOnUnderThePermissionsOfEveryRelease(t *testing.T) {
	onStoredData(t, func(t *testing.T, today local.Program) {
		accounts := string(read(t, "testdata", filepath.Base(t.Name()), "accounts.conf"))
		write(t, today.Dir, "nats.conf", regexp.MustCompile(`\$EVENHAND_\w+_PASSWORD`).ReplaceAllString(accounts, "secret"))
		options, err := server.ProcessConfigFile(filepath.Join(today.Dir, "nats.conf"))
		check(t, err)
		options.Host, options.Port, options.NoSigs = "127.0.0.1", server.RANDOM_PORT, true
		options.JetStream, options.StoreDir = true, t.TempDir()
		broker, err := server.NewServer(options)
		check(t, err)
		broker.Start()
		t.Cleanup(func() { broker.Shutdown(); broker.WaitForShutdown() })
		if !broker.ReadyForConnections(rig.Patience) {
			t.Fatal("the server did not start")
		}
		as := func(user string) string { return strings.Replace(broker.ClientURL(), "//", "//"+user+":secret@", 1) }

		operator := today.With("NATS_URL=" + as("operator"))
		operator.Run(t, "restore", "backup")
		today.With("NATS_URL="+as("worker")).Start(t, "worker").Await(t, "msg=ready")
		carriesOn(t, operator, as("operator"))
	})
}
