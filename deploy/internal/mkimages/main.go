// Mkimages builds the two images that deploy/compose.yaml runs. It is what
// "make images" calls.
package main

import (
	"context"
	"flag"
	"fmt"
	"os"
	"os/signal"

	"github.com/evenhand/evenhand/deploy/internal/image"
)

func main() {
	tag := flag.String("tag", "local", "the `tag` of both images")
	ldflags := flag.String("ldflags", "-s -w", "linker `flags` for evenhand")
	flag.Parse()
	if err := build(*tag, *ldflags); err != nil {
		fmt.Fprintln(os.Stderr, "mkimages:", err)
		os.Exit(1)
	}
}

func build(tag, ldflags string) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if err := image.Evenhand().Build(ctx, "evenhand:"+tag, "-trimpath", "-ldflags", ldflags); err != nil {
		return err
	}
	if err := image.NATS().Build(ctx, "evenhand-nats:"+tag, "-trimpath", "-ldflags", "-s -w"); err != nil {
		return err
	}
	fmt.Printf("built evenhand:%[1]s and evenhand-nats:%[1]s\n", tag)
	return nil
}
