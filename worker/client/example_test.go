package client_test

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"os"
	"sync"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker"
	"github.com/evenhand/evenhand/worker/client"
	"github.com/evenhand/evenhand/worker/embedded"
	"github.com/evenhand/evenhand/worker/internal/testbed"
)

func Example() {
	cfg, stop := serve() // in a real program: client.ConfigFromEnv
	defer stop()
	ctx := context.Background()
	c, err := client.Connect(ctx, cfg)
	if err != nil {
		log.Panic(err)
	}
	defer c.Close()

	batch := messages.Batch{
		ID:      "2026-w52",
		Doctors: []messages.Doctor{{ID: "ahn"}, {ID: "brandt", Capacity: 0.5}},
		Reports: []messages.Report{{ID: "r1", Pages: 40}, {ID: "r2", Pages: 20}},
	}
	receipt, err := c.Submit(ctx, batch)
	if err != nil {
		log.Panic(err)
	}
	answer, err := c.Await(ctx, receipt)
	if err != nil {
		log.Panic(err)
	}
	if answer.Rejection != nil {
		log.Panic(answer.Rejection.Errors)
	}
	for _, a := range answer.Decision.Assignments {
		fmt.Println(a.Report, a.Doctor)
	}
	// Output:
	// r1 ahn
	// r2 brandt
}

func ExampleClient_Watch() {
	cfg, stop := serve()
	defer stop()
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	c, err := client.Connect(ctx, cfg)
	if err != nil {
		log.Panic(err)
	}
	defer c.Close()
	if _, err := c.Send(ctx, "quality", []byte(`{"id": "2026-w52", "doctors": [{"id": "ahn"}], "reports": []}`)); err != nil {
		log.Panic(err)
	}

	err = c.Watch(ctx, client.WatchOptions{Team: "quality", Durable: "mail"}, func(_ context.Context, d *messages.Decision) error {
		fmt.Println(d.ID, d.Status)
		cancel() // a real notifier runs on
		return nil
	})
	if err != nil {
		log.Panic(err)
	}
	// Output: 2026-w52 assigned
}

// serve does what `evenhand serve` does, in a temporary folder.
func serve() (broker client.Config, stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	dir := testbed.Must(os.MkdirTemp("", "evenhand"))
	server := testbed.Must(embedded.Start(ctx, embedded.Config{Listen: "127.0.0.1:0", Dir: dir}))
	ready := make(chan struct{})
	cfg := worker.DefaultConfig()
	cfg.Broker, cfg.Logger, cfg.OnReady = server.ClientConfig(), slog.New(slog.DiscardHandler), func() { close(ready) }
	var running sync.WaitGroup
	running.Go(func() {
		if err := worker.Run(ctx, cfg); err != nil {
			log.Panic(err)
		}
	})
	<-ready
	return cfg.Broker, func() {
		cancel()
		running.Wait()
		server.Close()
		os.RemoveAll(dir)
	}
}
