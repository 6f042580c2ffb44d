package demo

import (
	_ "embed" // the samples travel in the binary
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/evenhand/evenhand/messages"
)

const team = "quality"

var (
	//go:embed paper.json
	paperJSON []byte
	//go:embed roster.json
	rosterJSON []byte
)

// A sample is a batch with the words that introduce it.
type sample struct {
	story string
	batch messages.Batch
	// brief leaves out who got which report.
	brief bool
}

func samples() ([]sample, error) {
	paper, paperErr := messages.ParseBatch(paperJSON, team)
	roster, rosterErr := messages.ParseBatch(rosterJSON, team)
	return []sample{
		{story: "The example of Jemmali et al. Their paper shows gaps of 22 and 8.", batch: paper},
		{story: "A backlog of 500 reports, 10 to 30 pages each.", batch: backlog(), brief: true},
		{story: "A made-up week: specialties, a half-timer, a conflict, a doctor on leave.", batch: roster},
	}, errors.Join(paperErr, rosterErr)
}

// backlog draws the largest number of reports that the paper tries, of its class C.
func backlog() messages.Batch {
	const reports, doctors, shortest, longest, seed = 500, 5, 10, 30, 7
	batch := messages.Batch{ID: "backlog", Team: team}
	for i := range doctors {
		batch.Doctors = append(batch.Doctors, messages.Doctor{ID: fmt.Sprint("doctor-", i+1)})
	}
	random := rand.New(rand.NewPCG(seed, 0))
	for i := range reports {
		pages := shortest + random.Int64N(longest-shortest+1)
		batch.Reports = append(batch.Reports, messages.Report{ID: fmt.Sprint("r", i+1), Pages: pages})
	}
	return batch
}
