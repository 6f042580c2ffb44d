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
	"runtime/debug"
	"syscall"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/cli"
)

// memoryTarget has the collector work harder as the process nears 1 GB; left alone, it lets a
// heap grow to twice what is in use. It leaves room for the program, and for a late collection.
const memoryTarget = 700 << 20

func main() {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(memoryTarget)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks the command to wind up. The second ends the process.
	context.AfterFunc(ctx, stop)
	os.Exit(int(cli.Execute(ctx, newRootCommand())))
}
