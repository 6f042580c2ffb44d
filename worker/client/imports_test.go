package client_test

import (
	"os/exec"
	"strings"
	"testing"
)

func TestLibrariesLinkNoServerSpreadsheetOrContainerCode(t *testing.T) {
	for _, library := range []string{"solver", "messages", "worker/client"} {
		path := "github.com/evenhand/evenhand/" + library
		out, err := exec.CommandContext(t.Context(), "go", "list", "-deps", path).Output()
		if err != nil || !strings.Contains(string(out), path+"\n") {
			t.Fatalf("listing the imports of %s: %v\n%s", library, err, out)
		}
		for _, heavy := range []string{"nats-io/nats-server", "excelize", "testcontainers"} {
			if strings.Contains(string(out), heavy) {
				t.Errorf("%s links %s", library, heavy)
			}
		}
	}
}
