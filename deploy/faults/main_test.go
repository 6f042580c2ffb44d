package faults

import (
	"flag"
	"fmt"
	"os"
	"testing"

	"github.com/evenhand/evenhand/deploy/internal/rig"
)

var seed = flag.Uint64("seed", 1, "settles the traffic, and whom each fault strikes")

// lab is shared so that the images are built once.
var lab rig.Lab

func TestMain(m *testing.M) {
	m.Run()
	if err := lab.Close(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}
