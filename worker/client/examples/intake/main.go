// Intake shows an intake system: it sends a week's reports to evenhand and
// prints who gets which. It finds the broker as the evenhand command does.
//
//	go run ./worker/client/examples/intake 2026-w52
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"
	"time"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/client"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: intake BATCH-ID")
	}
	cfg, err := client.ConfigFromEnv()
	if err != nil {
		log.Fatal(err)
	}
	if err := share(context.Background(), cfg, os.Args[1], os.Stdout); err != nil {
		log.Fatal(err)
	}
}

// share can be run again after any failure. The id names the work and not the
// attempt, so a second sending gets the first one's decision.
func share(ctx context.Context, cfg client.Config, id string, out io.Writer) error {
	ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
	defer cancel()
	c, err := client.Connect(ctx, cfg)
	if err != nil {
		return err
	}
	defer c.Close()

	receipt, err := c.Submit(ctx, messages.Batch{
		ID:   id,
		Team: "quality",
		Doctors: []messages.Doctor{
			{ID: "ahn", Ref: []byte(`"ahn@example.org"`)},
			{ID: "brandt", Capacity: 0.5, Specialties: []string{"icu"}, Ref: []byte(`"brandt@example.org"`)},
		},
		Reports: []messages.Report{
			{ID: "r1", Pages: 20},
			{ID: "r2", Pages: 25, Specialty: "icu"},
			{ID: "r3", Pages: 30},
		},
	})
	if err != nil {
		return err
	}
	answer, err := c.Await(ctx, receipt)
	if err != nil {
		return err
	}
	if answer.Rejection != nil {
		return fmt.Errorf("correct the batch and send it again: %w", answer.Rejection.Errors)
	}
	for _, a := range answer.Decision.Assignments {
		fmt.Fprintf(out, "%s goes to %s\n", a.Report, a.Doctor)
	}
	for _, left := range answer.Decision.Unassigned {
		fmt.Fprintf(out, "%s is left over: %s\n", left.Report, left.Message)
	}
	return nil
}
