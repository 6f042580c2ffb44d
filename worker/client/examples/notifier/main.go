// Notifier shows a notifier that survives a restart: for each decision of a
// team, it puts one letter to each doctor in an outbox folder. It finds the
// broker as the evenhand command does.
//
//	go run ./worker/client/examples/notifier outbox
package main

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/client"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: notifier FOLDER")
	}
	cfg, err := client.ConfigFromEnv()
	if err != nil {
		log.Fatal(err)
	}
	cfg.WaitForBroker, cfg.Logger = true, slog.Default()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err = notify(ctx, cfg, os.Args[1])
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

// notify keeps no state: the broker remembers its place under the durable name.
func notify(ctx context.Context, cfg client.Config, outbox string) error {
	if err := os.MkdirAll(outbox, 0o700); err != nil {
		return err
	}
	c, err := client.Connect(ctx, cfg)
	if err != nil {
		return err
	}
	defer c.Close()
	opts := client.WatchOptions{Team: "quality", Durable: "quality-notifier"}
	return c.Watch(ctx, opts, func(_ context.Context, decision *messages.Decision) error {
		return writeLetters(outbox, decision)
	})
}

// writeLetters may get a decision twice, after a crash. It names each letter by
// the decision and the doctor's place in it, so a repeat makes no second one.
// With a mail service, that name would be the idempotency key.
func writeLetters(outbox string, decision *messages.Decision) error {
	lists := map[string][]byte{}
	for _, a := range decision.Assignments {
		lists[a.Doctor] = fmt.Appendf(lists[a.Doctor], "- %q, %d pages\n", a.Report, a.Pages)
	}
	for i, doctor := range decision.Doctors {
		if doctor.Reports == 0 {
			continue
		}
		name := fmt.Sprintf("%s.%s.%d.txt", decision.Team, decision.ID, i+1)
		letter := fmt.Appendf(nil, "To %q: please read\n%s", doctor.ID, lists[doctor.ID])
		if err := os.WriteFile(filepath.Join(outbox, name), letter, 0o600); err != nil {
			return err
		}
	}
	return nil
}
