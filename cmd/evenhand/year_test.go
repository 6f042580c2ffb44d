package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/cli"
	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/messages/worklist"
)

// An office runs a team of 25 doctors with nothing but the commands. It keeps what
// a notifier would learn from the decisions, only to check the list against it.
type office struct {
	*testing.T
	random  *rand.Rand
	today   messages.Day
	doctors []string
	leave   map[string][]messages.Leave
	reports map[string]*officeReport
	// active has the ids of the reports that are neither done nor withdrawn, in their order.
	active []string
	// did counts the changes, and the causes of revocations.
	did map[string]int
}

type officeReport struct {
	pages int64
	due   messages.Day
	// These are known from the decisions.
	holder                 string
	begun, done, withdrawn bool
}

func (o *office) run(args ...string) string {
	o.Helper()
	stdout, stderr, status := evenhand(o.T, args...)
	if status != cli.ExitOK {
		o.Fatalf("%s: %v: status %d\n%s%s", o.today, args, status, stdout, stderr)
	}
	return stdout
}

// follow takes in the decisions that a command has printed, and checks the end of each one's day.
func (o *office) follow(stdout string) {
	o.Helper()
	for line := range strings.Lines(stdout) {
		answer, err := messages.ParseAnswer([]byte(line))
		if err != nil {
			o.Fatal(err)
		}
		d := answer.Decision
		for _, c := range d.Changes {
			o.did[string(c.Do)]++
			if r := o.reports[c.Report]; r != nil {
				r.begun = c.Do == messages.ActionStart || r.begun && c.Do != messages.ActionDecline
				r.done, r.withdrawn = c.Do == messages.ActionFinish, c.Do == messages.ActionWithdraw
			} else if c.Do == messages.ActionRelease {
				o.leave[c.Doctor] = append(o.leave[c.Doctor], messages.Leave{From: d.Date, To: c.Until})
			}
		}
		for _, r := range d.Revoked {
			if o.did["revoke for "+r.Cause]++; o.reports[r.Report].begun && r.Cause != "withdraw" {
				o.Errorf("%s: the begun %s was taken from %s for %s", d.Date, r.Report, r.Doctor, r.Cause)
			}
			o.reports[r.Report].holder = ""
		}
		for _, a := range d.Assignments {
			if o.reports[a.Report].holder = a.Doctor; o.onLeave(a.Doctor, d.Date) {
				o.Errorf("%s: %s got %s on leave", d.Date, a.Doctor, a.Report)
			}
		}
		// Nobody here has a specialty or a cap, so someone else can always take a report.
		for id, r := range o.reports {
			if r.due == d.Date && !r.begun && !r.done && !r.withdrawn && o.onLeave(r.holder, d.Date) {
				o.Errorf("%s fell due on %s with %s, who is on leave", id, r.due, r.holder)
			}
		}
	}
}

func (o *office) onLeave(doctor string, day messages.Day) bool {
	return slices.ContainsFunc(o.leave[doctor], func(l messages.Leave) bool { return l.From <= day && day <= l.To })
}

// sendRoster gives each doctor two spells of leave.
func (o *office) sendRoster() {
	const days = 365
	sheet := "Doctor,Capacity,Leave\n"
	for i := range 25 {
		id := fmt.Sprintf("dr-%c", 'a'+i)
		var cell []string
		for half := range 2 {
			from := o.today.AddDays(3 + half*days/2 + o.random.IntN(days/2-20))
			leave := messages.Leave{From: from, To: from.AddDays(6 + o.random.IntN(8))}
			o.leave[id], cell = append(o.leave[id], leave), append(cell, fmt.Sprint(leave.From, " to ", leave.To))
		}
		o.doctors = append(o.doctors, id)
		sheet += fmt.Sprintf("%s,%v,%s\n", id, []float64{1, 1, 0.8, 0.5}[i%4], strings.Join(cell, "; "))
	}
	writeFile(o.T, "doctors.csv", sheet)
	o.follow(o.run("solve", "--worklist", "--doctors", "doctors.csv", "--ledger", "ledger.json", "--team", "quality"))
}

// workDay returns the batch of a day: what became of the reports, and the new ones.
func (o *office) workDay() []byte {
	batch := messages.Batch{Team: "quality", ID: string(o.today), Worklist: true, Date: o.today}
	o.active = slices.DeleteFunc(o.active, func(id string) (closed bool) {
		r, change := o.reports[id], messages.Change{Report: id}
		switch draw := o.random.IntN(100); {
		case draw < 1:
			change.Do = messages.ActionWithdraw
		case draw < 3:
			r.pages += 1 + o.random.Int64N(5)
			change.Do, change.Set = messages.ActionCorrect, &messages.Correction{Pages: &r.pages}
		case draw < 5:
			change.Do, change.Reason = messages.ActionDecline, "I treated this patient"
		case draw < 10:
			change.Do = messages.ActionStart
		case draw < 22:
			change.Do = messages.ActionFinish
		default:
			return false
		}
		batch.Changes = append(batch.Changes, change)
		return change.Do == messages.ActionFinish || change.Do == messages.ActionWithdraw
	})
	for range 4 + o.random.IntN(9) {
		id := fmt.Sprint("Q-", len(o.reports)+1)
		r := &officeReport{pages: 3 + int64(o.random.ExpFloat64()*15), due: o.today.AddDays(5 + o.random.IntN(14))}
		o.reports[id], o.active = r, append(o.active, id)
		batch.Reports = append(batch.Reports, messages.Report{ID: id, Pages: r.pages, Due: r.due})
	}
	text, err := batch.Encode()
	if err != nil {
		o.Fatal(err)
	}
	return append(text, '\n')
}

func (o *office) reportSickness() {
	doctor, until := o.doctors[o.random.IntN(len(o.doctors))], o.today.AddDays(o.random.IntN(10))
	o.follow(o.run("worklist", "release", "--file", "ledger.json", doctor, "--until", string(until)))
}

func decode[T any](o *office, text string) (value T) {
	o.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		o.Fatal(err)
	}
	return value
}

func TestYearOfAnOfficeNeedsOnlyTheCommands(t *testing.T) {
	// Every command reads the whole file, so the days go four weeks at a time.
	months := 13
	if testing.Short() {
		months = 3
	}
	inEmptyFolder(t, func(t *testing.T) {
		o := &office{
			T: t, random: rand.New(rand.NewPCG(1, 2)), today: "2026-01-05",
			leave: map[string][]messages.Leave{}, reports: map[string]*officeReport{}, did: map[string]int{},
		}
		advanceTo(o.today)
		o.sendRoster()
		for range months {
			var days []byte
			for range 28 {
				o.today = o.today.AddDays(1)
				days = append(days, o.workDay()...)
			}
			advanceTo(o.today)
			writeFile(t, "days.jsonl", string(days))
			o.follow(o.run("solve", "days.jsonl", "--ledger", "ledger.json"))
			o.reportSickness()
		}
		o.checkTotals()
	})
}

// checkTotals holds the list to what the decisions have said, and the statement to the list.
func (o *office) checkTotals() {
	for _, do := range []string{"start", "finish", "decline", "correct", "withdraw", "revoke for release", "revoke for leave"} {
		if o.did[do] == 0 {
			o.Errorf("the year had no %s", do)
		}
	}
	list := decode[worklist.View](o, o.run("worklist", "--file", "ledger.json", "--all"))
	statement := decode[worklist.Statement](o, o.run("statement", "--file", "ledger.json"))
	if len(list.Reports) != len(o.reports) || list.Open != len(o.active) || len(statement.Doctors) != len(o.doctors) {
		o.Fatalf("the list has %d reports, %d open; want %d, %d", len(list.Reports), list.Open, len(o.reports), len(o.active))
	}
	pages, reports := map[string]int64{}, map[string]int{}
	for _, r := range list.Reports {
		want := o.reports[r.ID]
		if want.withdrawn != (r.State == worklist.Withdrawn) || r.Pages != want.pages || !want.withdrawn && r.Reviews[0].Doctor != want.holder {
			o.Fatalf("the list has %+v, want %+v", r, want)
		}
		if !want.withdrawn {
			pages[want.holder] += r.Pages
			reports[want.holder]++
		}
	}
	var allPages int64
	var fairPages float64
	for i, line := range statement.Doctors {
		doctor := list.Doctors[i]
		if line.ID != doctor.ID || line.Pages != pages[line.ID] || doctor.Pages != line.Pages || line.Reports != reports[line.ID] || doctor.Reports != int64(line.Reports) {
			o.Errorf("the statement has %+v and the list %+v; want %d pages in %d reports", line, doctor, pages[line.ID], reports[line.ID])
		}
		allPages, fairPages = allPages+line.Pages, fairPages+line.FairPages
	}
	total := statement.Total
	if total.Pages != allPages || math.Abs(fairPages-float64(allPages)) > 2 || total.Finished != o.did["finish"] || total.Declined != o.did["decline"] {
		o.Errorf("the total is %+v, with %.1f fair pages; want %d pages and the changes %v", total, fairPages, allPages, o.did)
	}
}
