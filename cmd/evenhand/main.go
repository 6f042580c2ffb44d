// Evenhand shares reports fairly among doctors, on its own or as a service on
// NATS JetStream. Run "evenhand --help" for its commands.
//
// This package holds one file for each command: flags in, a call, an exit status.
// Results go to standard output and all else to standard error.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/cli"
	"github.com/evenhand/evenhand/internal/memory"
)

func main() {
	memory.SetTarget()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks the command to wind up. The second ends the process.
	context.AfterFunc(ctx, stop)
	os.Exit(int(cli.Execute(ctx, newRootCommand())))
}
