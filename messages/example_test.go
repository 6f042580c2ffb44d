package messages_test

import (
	"context"
	"errors"
	"fmt"
	"log"

	"github.com/evenhand/evenhand/messages"
)

func Example() {
	batch, err := messages.ParseBatch([]byte(`{
		"id": "week-52",
		"doctors": [{"id": "ahn"}, {"id": "brandt", "specialties": ["icu"]}],
		"reports": [
			{"id": "r1", "pages": 20},
			{"id": "r2", "pages": 25, "specialty": "icu"},
			{"id": "r3", "pages": 12, "specialty": "burns"}
		]
	}`), "quality")
	if err != nil {
		log.Fatal(err)
	}
	decision, _, err := messages.Decide(context.Background(), batch, messages.DefaultPolicy(), nil)
	if err != nil {
		log.Fatal(err)
	}
	for _, a := range decision.Assignments {
		fmt.Println(a.Report, "goes to", a.Doctor)
	}
	for _, left := range decision.Unassigned {
		fmt.Println(left.Report, left.Message)
	}
	// Output:
	// r1 goes to ahn
	// r2 goes to brandt
	// r3 needs "burns": no doctor in the batch has it
}

func ExampleReject() {
	batch, err := messages.ParseBatch([]byte(`{
		"id": "week-52",
		"doctors": [{"id": "ahn"}],
		"reports": [{"id": "r1", "pages": 0}, {"id": "r2", "pages": 9, "exlude": ["ahn"]}]
	}`), "quality")
	if faults, ok := errors.AsType[messages.Faults](err); ok {
		rejection := messages.Reject(batch, faults)
		fmt.Println(messages.DefaultPrefix.RejectedSubject(rejection.Team, rejection.ID))
		for _, f := range rejection.Errors {
			fmt.Println(f.Code, f)
		}
	}
	// Output:
	// evenhand.rejected.quality.week-52
	// invalid /reports/0/pages: pages must be 1 or more, got 0
	// invalid /reports/1/exlude: unknown field "exlude": did you mean "exclude"?
}

func ExampleLedger() {
	ledger := messages.NewLedger(messages.DefaultTeam)
	for i, report := range []messages.Report{{ID: "long", Pages: 60, Pinned: "ahn"}, {ID: "r2", Pages: 20}, {ID: "r3", Pages: 25}} {
		batch := messages.Batch{
			ID: fmt.Sprint("day-", i), History: true,
			Doctors: []messages.Doctor{{ID: "ahn"}, {ID: "brandt"}},
			Reports: []messages.Report{report},
		}
		decision, next, err := messages.Decide(context.Background(), batch, messages.DefaultPolicy(), ledger)
		if err != nil {
			log.Fatal(err)
		}
		ledger = next
		fmt.Printf("%s goes to %s; ahn is %d pages ahead\n", report.ID, decision.Assignments[0].Doctor, ledger.Doctors[0].Balance())
	}
	// Output:
	// long goes to ahn; ahn is 60 pages ahead
	// r2 goes to brandt; ahn is 40 pages ahead
	// r3 goes to brandt; ahn is 15 pages ahead
}
