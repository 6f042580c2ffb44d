package worklist_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/messages/worklist"
)

// An office is 25 doctors, who get 4 to 16 long-tailed reports a day, take
// leave, decline some reports and finish the rest within a few days.
type office struct {
	*team
	random *rand.Rand
	roster []messages.Doctor
	added  int
	// eventful adds sickness and corrections.
	eventful bool
	// present has each doctor's capacity on each day, 0 when on leave.
	present map[messages.Day][]float64
}

func newOffice(t testing.TB, seed uint64) *office {
	o := &office{team: newTeam(t), random: rand.New(rand.NewPCG(seed, 2)), present: map[messages.Day][]float64{}}
	for i := range 25 {
		d := messages.Doctor{ID: fmt.Sprint("d", i), Capacity: []float64{1, 1, 1, 0.8, 0.5}[i%5]}
		for quarter := range 4 {
			from := monday.AddDays(91*quarter + o.random.IntN(77))
			d.Leave = append(d.Leave, messages.Leave{From: from, To: from.AddDays(4 + o.random.IntN(10))})
		}
		o.roster = append(o.roster, d)
	}
	return o
}

func (o *office) pages() int64 { return min(1+int64(math.Exp(2.6+0.8*o.random.NormFloat64())), 200) }

func (o *office) arrivals() (reports []messages.Report) {
	for range 4 + o.random.IntN(13) {
		o.added++
		reports = append(reports, messages.Report{ID: fmt.Sprint("Q-", o.added), Pages: o.pages(), Due: o.day.AddDays(7 + o.random.IntN(14))})
	}
	return reports
}

// events returns what the doctors do today.
func (o *office) events() (changes []messages.Change) {
	away := o.List.OnLeave(o.day)
	for _, r := range o.view(worklist.Query{State: worklist.Open}).Reports {
		c := messages.Change{Report: r.ID, Doctor: r.Reviews[0].Doctor}
		switch roll := o.random.IntN(100); {
		case slices.Contains(away, c.Doctor):
			continue
		case roll < 1:
			c.Do = messages.ActionDecline
		case roll < 2 && o.eventful:
			c = messages.Change{Do: messages.ActionCorrect, Report: r.ID, Set: &messages.Correction{Pages: new(o.pages()), Due: new(o.day.AddDays(5))}}
		case roll < 10:
			c.Do = messages.ActionStart
		case roll < 30:
			c.Do = messages.ActionFinish
		default:
			continue
		}
		changes = append(changes, c)
	}
	if o.eventful && o.random.IntN(10) == 0 {
		changes = append(changes, messages.Change{Do: messages.ActionRelease, Doctor: o.roster[o.random.IntN(25)].ID, Until: o.day.AddDays(o.random.IntN(10))})
	}
	return changes
}

// work plays one day, and moves on to the next.
func (o *office) work() {
	if o.sent == 0 {
		o.decide(messages.Batch{Doctors: o.roster})
	}
	o.decide(messages.Batch{Changes: o.events()})
	o.decide(messages.Batch{Reports: o.arrivals()})
	away := o.List.OnLeave(o.day)
	for _, d := range o.roster {
		o.present[o.day] = append(o.present[o.day], map[bool]float64{false: d.Capacity}[slices.Contains(away, d.ID)])
	}
	o.nextDay()
}

// shares returns what each doctor has of some reports, and their fair share:
// each report divided by capacity among those present on its day.
func (o *office) shares(reports []worklist.Report, size func(worklist.Report) float64) (got, fair []float64) {
	got, fair = make([]float64, len(o.roster)), make([]float64, len(o.roster))
	for _, r := range reports {
		var all float64
		for _, capacity := range o.present[r.Reviews[0].Since] {
			all += capacity
		}
		for i, capacity := range o.present[r.Reviews[0].Since] {
			if fair[i] += size(r) * capacity / all; o.roster[i].ID == r.Reviews[0].Doctor {
				got[i] += size(r)
			}
		}
	}
	return got, fair
}

func inPages(r worklist.Report) float64 { return float64(r.Pages) }
func inReports(worklist.Report) float64 { return 1 }

func seeds(t *testing.T, n uint64, test func(t *testing.T, seed uint64)) {
	skipIfShort(t)
	for seed := range n {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) { test(t, seed) })
	}
}

func TestAYearIsFairInPagesInReportsAndInLongReports(t *testing.T) {
	seeds(t, 4, func(t *testing.T, seed uint64) {
		o := newOffice(t, seed)
		for range 365 {
			o.work()
		}
		reports := o.view(worklist.Query{All: true}).Reports
		slices.SortFunc(reports, func(a, b worklist.Report) int { return int(b.Pages - a.Pages) })
		pages, fairPages := o.shares(reports, inPages)
		counts, fairCounts := o.shares(reports, inReports)
		long, fairLong := o.shares(reports[:len(reports)/10], inReports)
		var offPages, offCount, halfTimersLong, halfTimersFair float64
		for i, d := range o.roster {
			offPages, offCount = max(offPages, math.Abs(pages[i]-fairPages[i])), max(offCount, math.Abs(counts[i]/fairCounts[i]-1))
			if lead := o.view(worklist.Query{}).Doctors[i].Lead; math.Abs(float64(lead)-(pages[i]-fairPages[i])) > 1 {
				t.Errorf("%s is shown %d pages ahead, and is %.1f", d.ID, lead, pages[i]-fairPages[i])
			}
			if d.Capacity == 0.5 {
				halfTimersLong, halfTimersFair = halfTimersLong+long[i], halfTimersFair+fairLong[i]
			}
		}
		t.Logf("at worst %.0f pages and %.1f%% of reports off; the longest has %d; half-timers have %.0f%% of their share of the long",
			offPages, 100*offCount, reports[0].Pages, 100*halfTimersLong/halfTimersFair)
		if offPages > float64(reports[0].Pages) || offCount > 0.1 || halfTimersLong < 0.6*halfTimersFair {
			t.Error("that is not fair")
		}
	})
}

func TestCatchingUpIsPacedAndEnds(t *testing.T) {
	seeds(t, 6, func(t *testing.T, seed uint64) {
		o := newOffice(t, seed)
		for range 14 {
			o.work()
		}
		behind := []int{0, 3, 4}[seed%3] // one of each capacity
		start, roster := o.day, slices.Clone(o.roster)
		roster[behind].Adjust = -250
		o.decide(messages.Batch{Doctors: roster})
		levelAfter := 0
		for day := 1; day <= 91; day++ {
			if o.work(); levelAfter == 0 && o.view(worklist.Query{}).Doctors[behind].Lead >= 0 {
				levelAfter = day
			}
		}
		all := o.view(worklist.Query{All: true}).Reports
		between := func(from, to messages.Day) []worklist.Report {
			return slices.DeleteFunc(slices.Clone(all), func(r worklist.Report) bool { return r.Reviews[0].Since < from || r.Reviews[0].Since > to })
		}
		for day := start; day < o.day; day = day.AddDays(1) {
			end := day.AddDays(6)
			week, longest := between(day, end), 0.0
			for _, r := range week {
				if r.Reviews[0].Doctor == roster[behind].ID {
					longest = max(longest, float64(r.Pages))
				}
			}
			// Their share is of the work that arrived in the week, wherever it is now.
			var arrived []worklist.Report
			for _, r := range all {
				if day <= r.Added && r.Added <= end {
					r.Reviews = []worklist.Review{{Since: r.Added}}
					arrived = append(arrived, r)
				}
			}
			got, _ := o.shares(week, inPages)
			if _, fair := o.shares(arrived, inPages); got[behind] > 2*fair[behind]+longest {
				t.Errorf("in the week from %s they got %.0f pages, with a share of %.0f and a longest report of %.0f", day, got[behind], fair[behind], longest)
			}
		}
		got, fair := o.shares(between(start, o.day), inPages)
		t.Logf("capacity %v: level after %d days, having made up %.0f pages", roster[behind].Capacity, levelAfter, got[behind]-fair[behind])
		if levelAfter == 0 || math.Abs(got[behind]-fair[behind]-250) > 150 {
			t.Error("they have not caught up, or have overshot")
		}
	})
}

func TestInAYearNothingFallsDueDuringLeaveAndTheStatementAddsUp(t *testing.T) {
	seeds(t, 1, func(t *testing.T, seed uint64) {
		o := newOffice(t, seed)
		o.eventful = true
		for range 365 {
			away := o.List.OnLeave(o.day)
			for _, r := range o.view(worklist.Query{}).Reports {
				if r.State == worklist.Waiting || r.Due <= o.day && r.Reviews[0].State == worklist.ReviewAssigned && slices.Contains(away, r.Reviews[0].Doctor) {
					t.Fatalf("on %s: %+v", o.day, r)
				}
			}
			o.work()
		}
		o.day = o.day.AddDays(-1)
		v := o.view(worklist.Query{All: true})
		s := must(o.List.Statement(worklist.Period{To: o.day, Every: worklist.Weekly}))(t)
		given := slices.DeleteFunc(slices.Clone(v.Reports), func(r worklist.Report) bool { return r.Reviews[0].Since > o.day })
		pages, fair := o.shares(given, inPages)
		for i, line := range s.Doctors {
			var weeks worklist.Line
			for _, part := range s.Parts {
				weeks.Pages, weeks.DaysPresent = weeks.Pages+part.Doctors[i].Pages, weeks.DaysPresent+part.Doctors[i].DaysPresent
			}
			days := 0
			for _, capacities := range o.present {
				days += int(math.Ceil(capacities[i]))
			}
			if line.Pages != int64(pages[i]) || weeks.Pages != line.Pages || math.Abs(line.FairPages-fair[i]) > 0.06 || line.DaysPresent != days || weeks.DaysPresent != days {
				t.Errorf("%+v, want %.0f pages of %.1f in %d days; the weeks add up to %+v", line, pages[i], fair[i], days, weeks)
			}
		}
		total := must(o.List.Statement(worklist.Period{}))(t).Total
		if total.Reports != o.added || total.Finished != o.added-v.Open || total.Overdue != v.Overdue || total.Declined == 0 || len(s.Parts) != 53 {
			t.Errorf("%+v in %d weeks, with %d reports, %d open and %d overdue", total, len(s.Parts), o.added, v.Open, v.Overdue)
		}
	})
}

func TestAGrowingSheetGivesTheSameListAsItsNewRows(t *testing.T) {
	whole, onlyNew := newOffice(t, 1), newTeam(t)
	var sheet []messages.Report
	for day := range 40 {
		rows := whole.arrivals()
		rows[0].Case, rows[1].Exclude, rows[2].Pinned = fmt.Sprint(day/4), []string{"d3"}, "d7"
		if day > 0 { // someone amends an old row
			amended := &sheet[whole.random.IntN(len(sheet))]
			amended.Pages++
			onlyNew.decide(messages.Batch{ID: fmt.Sprint("day-", day), Reports: append([]messages.Report{*amended}, rows...)})
		} else {
			onlyNew.decide(messages.Batch{ID: "day-0", Doctors: whole.roster, Reports: rows})
		}
		sheet = append(sheet, rows...)
		whole.decide(messages.Batch{ID: fmt.Sprint("day-", day), Doctors: whole.roster, Reports: sheet})

		whole.eventful = true
		changes := append(whole.events(), messages.Change{Do: messages.ActionWithdraw, Report: rows[3].ID})
		for _, m := range []*team{whole.team, onlyNew} {
			for _, c := range changes {
				_, _ = m.try(messages.Batch{Changes: []messages.Change{c}}) // one that conflicts does so for both
			}
			m.nextDay()
		}
	}
	if diff := cmp.Diff(onlyNew.view(worklist.Query{All: true}), whole.view(worklist.Query{All: true})); diff != "" {
		t.Errorf("-new rows +whole sheet:\n%s", diff)
	}
}

func TestLongReportsWaitNoLongerThanShortOnes(t *testing.T) {
	// Each week brings 2,800 pages in 100 reports, and each cap lets three quarters in.
	for name, doctor := range map[string]messages.Doctor{
		"max_pages": {MaxPages: new(int64(110))}, "max_reports": {MaxReports: new(int64(11))}, "max_open": {MaxOpen: new(int64(25))},
	} {
		t.Run(name, func(t *testing.T) {
			skipIfShort(t)
			m, random := newTeam(t), rand.New(rand.NewPCG(1, 3))
			var roster []messages.Doctor
			for i := range map[bool]int{true: 1, false: 3}[name == "max_reports"] {
				doctor.ID = fmt.Sprint("d", i)
				roster = append(roster, doctor)
			}
			for week := range 26 {
				b := messages.Batch{Doctors: roster}
				for i, place := range random.Perm(100) {
					b.Reports = append(b.Reports, messages.Report{ID: fmt.Sprint(week, "-", i), Pages: map[bool]int64{true: 100, false: 10}[place < 20]})
				}
				for _, r := range m.view(worklist.Query{State: worklist.Open}).Reports {
					b.Changes = append(b.Changes, messages.Change{Do: messages.ActionFinish, Report: r.ID})
				}
				m.decide(b)
				for range 7 {
					m.nextDay()
				}
			}
			v := m.view(worklist.Query{All: true})
			waited, count := map[int64]float64{}, map[int64]float64{}
			for _, r := range v.Reports {
				until := m.day
				if len(r.Reviews) > 0 {
					until = r.Reviews[0].Since
				}
				waited[r.Pages] += float64(until.Sub(r.Added))
				count[r.Pages]++
			}
			long, short := waited[100]/count[100], waited[10]/count[10]
			t.Logf("%d of %d wait; long ones waited %.2f days, short ones %.2f", v.Waiting, len(v.Reports), long, short)
			if v.Waiting < len(v.Reports)/5 || v.Waiting > len(v.Reports)/3 || long > 1.02*short {
				t.Error("want a quarter to wait, and long reports no longer than short ones")
			}
		})
	}
}
