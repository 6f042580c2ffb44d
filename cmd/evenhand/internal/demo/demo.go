// Package demo runs the whole service inside one process, on sample batches.
package demo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"

	"golang.org/x/sync/errgroup"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/render"
	"github.com/evenhand/evenhand/worker"
	"github.com/evenhand/evenhand/worker/client"
	"github.com/evenhand/evenhand/worker/embedded"
)

// Run starts a server and two workers, shows their decisions on the terminal,
// and leaves nothing behind. Errors of the service are logged to trouble.
func Run(ctx context.Context, terminal render.Terminal, trouble io.Writer) (err error) {
	dir, err := os.MkdirTemp("", "evenhand-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	log := slog.NewTextHandler(trouble, &slog.HandlerOptions{Level: slog.LevelError})
	server, err := embedded.Start(ctx, embedded.Config{Listen: "127.0.0.1:0", Dir: dir, Logger: slog.New(log)})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, server.Close()) }()

	running, stop := context.WithCancel(ctx)
	defer stop()
	group, running := errgroup.WithContext(running)
	var answered [2]int64
	ready := make(chan struct{}, len(answered))
	for i := range answered {
		config := worker.DefaultConfig()
		config.Broker, config.Name = server.ClientConfig(), fmt.Sprint("worker-", i+1)
		config.Logger = slog.New(slog.NewMultiHandler(log, overhear("answered", &answered[i])))
		config.OnReady = func() { ready <- struct{}{} }
		group.Go(func() error { return worker.Run(running, config) })
	}
	const usualWidth = 80
	terminal.Width = cmp.Or(terminal.Width, usualWidth)
	group.Go(func() error {
		defer stop()
		for range answered {
			select {
			case <-ready:
			case <-running.Done():
				return running.Err()
			}
		}
		return show(running, server.ClientConfig(), terminal)
	})
	if err := group.Wait(); err != nil {
		return err
	}
	return terminal.Line(fmt.Sprintf("Decided through NATS JetStream by two workers: one took %d, the other %d.",
		max(answered[0], answered[1]), min(answered[0], answered[1])))
}

// overhear keeps a number that a worker logs. Its last line says how many batches it answered.
func overhear(key string, number *int64) slog.Handler {
	return slog.NewTextHandler(io.Discard, &slog.HandlerOptions{ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
		if a.Key == key {
			*number = a.Value.Int64()
		}
		return a
	}})
}

func show(ctx context.Context, broker client.Config, terminal render.Terminal) error {
	all, err := samples()
	if err != nil {
		return err
	}
	c, err := client.Connect(ctx, broker)
	if err != nil {
		return err
	}
	defer c.Close()
	for i, s := range all {
		receipt, err := c.Submit(ctx, s.batch)
		if err != nil {
			return err
		}
		answer, err := c.Await(ctx, receipt)
		if err != nil {
			return err
		}
		if answer.Rejection != nil {
			return fmt.Errorf("the sample %s was rejected: %w", s.batch.ID, answer.Rejection.Errors)
		}
		terminal.Brief = s.brief
		story := fmt.Sprintf("%d. %s", i+1, s.story)
		if err := errors.Join(terminal.Line(story), terminal.Line(""), terminal.Answer(answer), terminal.Line("")); err != nil {
			return err
		}
	}
	return nil
}
