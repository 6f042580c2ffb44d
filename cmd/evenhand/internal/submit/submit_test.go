package submit

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/input"
	"github.com/evenhand/evenhand/worker"
	"github.com/evenhand/evenhand/worker/client"
	"github.com/evenhand/evenhand/worker/embedded"
)

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func TestHistoryBatchesAreStoredInOrderWithoutWaitingForAnswers(t *testing.T) {
	const count, invalid = 40, 17
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	server := must(embedded.Start(ctx, embedded.Config{Listen: "127.0.0.1:0", Dir: t.TempDir()}))(t)
	defer server.Close()
	config := worker.DefaultConfig()
	config.Broker, config.Logger = server.ClientConfig(), slog.New(slog.DiscardHandler)
	if err := worker.Init(ctx, config); err != nil {
		t.Fatal(err)
	}
	c := must(client.Connect(ctx, config.Broker))(t)
	defer c.Close()
	js := must(config.Broker.Dial(ctx))(t)
	defer js.Conn().Close()

	var lines strings.Builder
	for i := range count {
		pages := 1 + i
		if i == invalid {
			pages = 0
		}
		fmt.Fprintf(&lines, `{"id":"b%d","history":true,"doctors":[{"id":"ahn"}],"reports":[{"id":"r","pages":%d}]}`+"\n", i, pages)
	}
	in := must(input.Read(input.File{Name: "weeks.jsonl", Data: []byte(lines.String())}, input.Options{}))(t)
	var results []Result
	sent := make(chan error, 1)
	go func() {
		sent <- All(ctx, c, in.All(), Options{}, func(r Result) error {
			results = append(results, r)
			return nil
		})
	}()

	// No worker runs until all are stored.
	for must(js.Stream(ctx, config.Broker.Prefix.BatchStream()))(t).CachedInfo().State.Msgs < count {
		time.Sleep(5 * time.Millisecond)
	}
	stopped := make(chan error, 1)
	go func() { stopped <- worker.Run(ctx, config) }()
	err := <-sent
	cancel()
	if stopErr := <-stopped; err != nil || stopErr != nil || len(results) != count {
		t.Fatalf("got %d results, %v, %v", len(results), err, stopErr)
	}
	var revision uint64
	for i, r := range results {
		if r.Receipt.Sequence != uint64(i+1) || (r.Answer.Rejection != nil) != (i == invalid) {
			t.Fatalf("batch %d has the sequence %d and the rejection %v", i, r.Receipt.Sequence, r.Answer.Rejection)
		}
		if d := r.Answer.Decision; d != nil {
			if revision++; d.Revision != revision {
				t.Errorf("batch %d has the revision %d, want %d", i, d.Revision, revision)
			}
		}
	}
}
