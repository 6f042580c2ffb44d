package admin_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/evenhand/evenhand/worker"
	"github.com/evenhand/evenhand/worker/admin"
	"github.com/evenhand/evenhand/worker/client"
	"github.com/evenhand/evenhand/worker/embedded"
	"github.com/evenhand/evenhand/worker/internal/testbed"
)

func ExampleAdmin_Status() {
	// A broker with the streams, one batch, and no worker yet.
	ctx, dir := context.Background(), testbed.Must(os.MkdirTemp("", "evenhand"))
	defer os.RemoveAll(dir)
	server := testbed.Must(embedded.Start(ctx, embedded.Config{Listen: "127.0.0.1:0", Dir: dir}))
	defer server.Close()
	cfg := worker.DefaultConfig()
	cfg.Broker = server.ClientConfig()
	if err := worker.Init(ctx, cfg); err != nil {
		log.Panic(err)
	}
	intake := testbed.Must(client.Connect(ctx, cfg.Broker))
	defer intake.Close()
	testbed.Must(intake.Submit(ctx, testbed.Batch("2026-w52", 20, 25)))

	operator, err := admin.Connect(ctx, cfg.Broker)
	if err != nil {
		log.Panic(err)
	}
	defer operator.Close()
	status, err := operator.Status(ctx)
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(status.Backlog, "waiting; the oldest is", status.Oldest.ID)
	// Output: 1 waiting; the oldest is 2026-w52
}
