package embedded_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/evenhand/evenhand/worker/embedded"
)

func ExampleStart() {
	dir, err := os.MkdirTemp("", "evenhand")
	if err != nil {
		log.Panic(err)
	}
	defer os.RemoveAll(dir)
	ctx := context.Background()
	server, err := embedded.Start(ctx, embedded.Config{Listen: "127.0.0.1:0", Dir: dir})
	if err != nil {
		log.Panic(err)
	}
	defer server.Close()

	// The same settings serve a worker, a client and an operator.
	js, err := server.ClientConfig().Dial(ctx)
	if err != nil {
		log.Panic(err)
	}
	defer js.Conn().Close()
	fmt.Println(js.Conn().MaxPayload()>>20, "MiB a message")
	// Output: 8 MiB a message
}
