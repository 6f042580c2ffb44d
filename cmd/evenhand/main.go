// Evenhand shares reports fairly among doctors, on its own or as a service on
// NATS JetStream. Run "evenhand --help" for its commands.
//
// This package holds flags, signals and the terminal, and no rule of the
// product. Results go to standard output and all else to standard error.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first signal asks the command to wind up. The second ends the process.
	context.AfterFunc(ctx, stop)
	os.Exit(int(execute(ctx, newRootCommand())))
}
