package worklist_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/messages/worklist"
)

func TestALedgerKeepsItsBalancesAndIsMadeUpInPages(t *testing.T) {
	m := newTeam(t)
	m.List = worklist.New(&messages.Ledger{Version: 1, Team: "quality", Revision: 3, LongestReport: 60, Doctors: []messages.Account{
		{ID: "ahn", Level: 60, Capacity: 1, Pages: 90, Reports: 2}, {ID: "bo", Capacity: 1, Pages: 20, Reports: 2}, {ID: "cy", Level: 32, Capacity: 0.5, Pages: 26, Reports: 2},
	}})
	d := m.send(`'doctors':[{'id':'ahn'},{'id':'bo'}]`)
	want(t, fmt.Sprint(d.Revision, " ", *d.Doctors[0].Carried, " ", *d.Doctors[0].Lead, " ", d.Gap), "4 60 30 60")
	want(t, m.balances(), "ahn 90/2+60, bo 20/2+0, cy 26/2+16")
	for i := range 10 { // all of one length, so that pages cannot be made up by longer reports
		m.decide(messages.Batch{Reports: []messages.Report{{ID: fmt.Sprint(i), Pages: 10}}})
	}
	want(t, m.balances(), "ahn 110/4+0, bo 100/10+0, cy 26/2+1")

	_, _, _, err := m.List.Decide(t.Context(), messages.Batch{ID: "h", Team: "quality", History: true, Doctors: m.List.Roster()}, messages.DefaultPolicy(), m.day)
	if faults, _ := errors.AsType[messages.Faults](err); len(faults) != 1 || faults[0].Code != messages.CodeConflict {
		t.Errorf("history alone gave %v", err)
	}
}

func TestResetLevelsTheBalancesAndRemoveRefusesADoctorWithWork(t *testing.T) {
	m := newTeam(t)
	m.send(`'doctors':[{'id':'ahn'},{'id':'bo'}],'reports':[{'id':'r','pages':30}]`)
	next, entry := m.List.Reset("desk", m.day)
	m.List, m.Entries = next, append(m.Entries, entry)
	want(t, m.balances()+" "+m.outline(), "ahn 30/1+0, bo 0/0+0 r:ahn")

	for id, refusal := range map[string]error{"ahn": worklist.ErrHoldsWork, "cy": messages.ErrUnknownDoctor} {
		if _, _, err := m.List.Remove(id, "desk", m.day); !errors.Is(err, refusal) {
			t.Errorf("removing %s: got %v", id, err)
		}
	}
	m.send(`'changes':[{'do':'finish','report':'r'}]`)
	next, entry, err := m.List.Remove("ahn", "desk", m.day)
	m.List, m.Entries = must(next, err)(t), append(m.Entries, entry)
	m.send(`'reports':[{'id':'s','pages':9,'exclude':['ahn']}]`)
	want(t, fmt.Sprint(m.balances(), " ", m.outline(), " ", m.List.Revision()), "bo 9/1+0 r:ahn! s:bo 5")
	m.send(`'doctors':[{'id':'ahn'},{'id':'bo'}]`)
	want(t, m.balances(), "ahn 30/1+0, bo 9/1+0")
	m.checkReplay()
}

func TestTheCarryLimitForgivesPagesAndReports(t *testing.T) {
	m := newTeam(t)
	m.send(`'doctors':[{'id':'ahn'},{'id':'bo'}]`)
	for i := range 100 {
		m.decide(messages.Batch{Reports: []messages.Report{{ID: fmt.Sprint(i), Pages: 10, Pinned: "ahn"}}})
	}
	above, below := m.view(worklist.Query{}).Furthest()
	want(t, fmt.Sprintln(above.ID, above.Lead, above.LeadReports, above.Cause), "ahn 155 15.5 pinned reports\n")
	want(t, fmt.Sprintln(below.ID, below.Lead, below.Cause), "bo -155 reports that had to go to others\n")
}

func TestTheHeadlineNamesTheCapThatHoldsADoctorBack(t *testing.T) {
	m := newTeam(t)
	m.send(`'doctors':[{'id':'ahn'},{'id':'bo'},{'id':'cy'},{'id':'di','max_open':1}]`)
	var d messages.Decision
	for i := range 16 {
		d = m.decide(messages.Batch{Reports: []messages.Report{{ID: fmt.Sprint(i), Pages: 10}}})
	}
	want(t, fmt.Sprintln(*d.Doctors[3].Lead, d.Doctors[3].Cause, *d.Doctors[0].Lead, d.Doctors[0].Cause), "-30 max_open 10 \n")
	want(t, must(m.List.Statement(worklist.Period{}))(t).Doctors[3].Cause, "max_open")
}

func TestTheLimitHoldsExactly(t *testing.T) {
	skipIfShort(t)
	m, full := newTeam(t), messages.Batch{Doctors: []messages.Doctor{{ID: "ahn", MaxOpen: new(int64(1))}}}
	for i := range worklist.MaxActive {
		full.Reports = append(full.Reports, messages.Report{ID: fmt.Sprint("r", i), Pages: 1})
	}
	m.decide(full)
	m.send(`'reports':[{'id':'s','pages':1}],'changes':[{'do':'finish','report':'r0'}]`)
	for _, members := range []string{`'reports':[{'id':'t','pages':1}]`, `'changes':[{'do':'reopen','report':'r0'}]`} {
		if _, faults := m.try(m.parse(members)); faults == nil || faults[0].Code != messages.CodeTooLarge || !strings.Contains(faults.Error(), "20001") {
			t.Errorf("%s: got %v", members, faults)
		}
	}
}

func TestABacklogTooLargeForOneDecisionGoesOutOverSeveral(t *testing.T) {
	skipIfShort(t)
	m, backlog := newTeam(t), messages.Batch{}
	for i := range 100 {
		backlog.Reports = append(backlog.Reports, messages.Report{ID: fmt.Sprint("r", i), Pages: 1, Ref: []byte(`"` + strings.Repeat("x", 100_000) + `"`)})
	}
	m.decide(backlog)
	var told string
	for range 3 {
		d := m.send(`'doctors':[{'id':'ahn'}]`)
		must(d.EncodeWithin(messages.MaxMessageBytes))(t)
		told += fmt.Sprintln(d.Assignments[0].Report, *d.Waiting, d.Optimal)
	}
	want(t, told, "r0 59 false\nr41 18 false\nr82 0 true\n")
}

func TestAnEndedContextOrTimeoutChangesNothing(t *testing.T) {
	m := eventfulTeam(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	tick, policy := messages.Tick("quality", m.day), messages.DefaultPolicy()
	if next, _, _, err := m.List.Decide(ctx, tick, policy, m.day); next != nil || !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	policy.SolveTimeout = time.Nanosecond
	if _, _, _, err := m.List.Decide(t.Context(), tick, policy, m.day); err == nil || !strings.Contains(err.Error(), "split it") {
		t.Errorf("got %v", err)
	}
	if _, _, _, err := m.List.Decide(t.Context(), tick, messages.DefaultPolicy(), m.day.AddDays(-1)); err == nil {
		t.Error("a tick counts before its day")
	}
}

func TestDecisionsFitTheirSchema(t *testing.T) {
	c := jsonschema.NewCompiler()
	if err := c.AddResource("mem:///d", must(jsonschema.UnmarshalJSON(bytes.NewReader(must(messages.Schema("decision"))(t))))(t)); err != nil {
		t.Fatal(err)
	}
	schema, m := must(c.Compile("mem:///d"))(t), eventfulTeam(t)
	for _, d := range []messages.Decision{
		m.send(`'reports':[{'id':'r1','pages':2,'exclude':['ahn','bo']},{'id':'s','pages':1,'due':'2027-03-01','title':'t'}]`),
		m.decide(messages.Tick("quality", m.day)), newTeam(t).send(``),
	} {
		data := must(d.Encode())(t)
		if err := schema.Validate(must(jsonschema.UnmarshalJSON(bytes.NewReader(data)))(t)); err != nil {
			t.Errorf("%s\n%v", data, err)
		}
	}
}

// Against trying every way: a report is in if, and only if, it can be placed
// together with those before it that are in, whenever a decision says optimal.
func TestOptimalMeansThatNoRearrangingPlacesAnEarlierReport(t *testing.T) {
	proven := 0
	for seed := range uint64(600) {
		random := rand.New(rand.NewPCG(seed, 4))
		var b messages.Batch
		for i := range 3 {
			d := messages.Doctor{ID: fmt.Sprint(i), MaxReports: new(random.Int64N(4))}
			if seed%2 == 0 {
				d.MaxPages = new(random.Int64N(20))
			}
			b.Doctors = append(b.Doctors, d)
		}
		for i := range 6 {
			b.Reports = append(b.Reports, messages.Report{ID: fmt.Sprint(i), Pages: 1 + random.Int64N(9), Reviewers: 1 + random.IntN(5)/4, Exclude: []string{fmt.Sprint(random.IntN(3))}})
		}
		d := newTeam(t).decide(b)
		if !d.Optimal && seed%2 == 1 {
			t.Errorf("seed %d: not proven, though only reports are counted", seed)
		}
		var in []messages.Report
		for _, r := range b.Reports {
			placed := slices.ContainsFunc(d.Assignments, func(a messages.Assignment) bool { return a.Report == r.ID })
			if fits := canPlace(b.Doctors, append(slices.Clone(in), r)); placed != fits && (placed || d.Optimal) {
				t.Fatalf("seed %d: report %s is placed: %v, but fits: %v", seed, r.ID, placed, fits)
			} else if placed {
				in = append(in, r)
			}
		}
		if d.Optimal && seed%2 == 0 {
			proven++
		}
	}
	if proven < 100 {
		t.Errorf("only %d of the 300 with max_pages are proven", proven)
	}
}

func canPlace(doctors []messages.Doctor, reports []messages.Report) bool {
	if len(reports) == 0 {
		return true
	}
	r := reports[0]
	for chosen := range 1 << len(doctors) {
		rest, seats, fits := slices.Clone(doctors), 0, true
		for i, d := range doctors {
			if chosen&(1<<i) == 0 {
				continue
			}
			if seats++; d.MaxPages != nil {
				rest[i].MaxPages = new(*d.MaxPages - r.Pages)
			}
			rest[i].MaxReports = new(*d.MaxReports - 1)
			fits = fits && d.ID != r.Exclude[0] && *d.MaxReports > 0 && (d.MaxPages == nil || *d.MaxPages >= r.Pages)
		}
		if fits && seats == r.Reviewers && canPlace(rest, reports[1:]) {
			return true
		}
	}
	return false
}

// teamWithCase returns a team whose one case ahn has begun, and the sheet that brought it.
func teamWithCase(t testing.TB, size int) (*team, messages.Batch) {
	m := newTeam(t)
	sheet := messages.Batch{ID: "sheet", Team: "quality", Worklist: true, Doctors: []messages.Doctor{{ID: "ahn"}, {ID: "bo"}}}
	for i := range size {
		sheet.Reports = append(sheet.Reports, messages.Report{ID: fmt.Sprint("Q-", i), Pages: 9, Case: "c"})
	}
	m.decide(sheet)
	m.send(`'changes':[{'do':'start','report':'Q-0','doctor':'ahn'}]`)
	return m, sheet
}

func TestChangesToAHugeCaseTakeLittleWorkOrAreRefused(t *testing.T) {
	skipIfShort(t)
	m, sheet := teamWithCase(t, 4000)
	var corrects, moves messages.Batch
	for i, r := range sheet.Reports {
		moves.Changes = append(moves.Changes, messages.Change{Do: messages.ActionMove, Report: r.ID, To: sheet.Doctors[i%2].ID})
		corrects.Changes = append(corrects.Changes, messages.Change{Do: messages.ActionCorrect, Report: r.ID, Set: &messages.Correction{Exclude: &[]string{"ahn"}}})
	}
	if _, faults := m.try(moves); len(faults) != 1 || faults[0].Code != messages.CodeTooLarge || !strings.HasPrefix(faults[0].Path, "/changes/") {
		t.Errorf("moving the case to and fro gives %v", faults)
	}
	want(t, len(m.decide(corrects).Revoked), len(sheet.Reports))
}
