package worklist_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/messages/worklist"
)

// BenchmarkDay times the day's batch of an office, through a year.
func BenchmarkDay(b *testing.B) {
	var took []time.Duration
	for b.Loop() {
		o := newOffice(b, uint64(len(took)))
		for range 365 {
			batch := messages.Batch{Doctors: o.roster, Reports: o.arrivals(), Changes: o.events()}
			began := time.Now()
			o.decide(batch)
			took, o.day = append(took, time.Since(began)), o.day.AddDays(1)
		}
	}
	slices.Sort(took)
	b.ReportMetric(took[len(took)/2].Seconds()*1000, "median-ms")
	b.ReportMetric(took[len(took)*99/100].Seconds()*1000, "p99-ms")
	b.ReportMetric(0, "ns/op")
}

// agedOffice returns an office with so many closed reports, and 500 open.
func agedOffice(t testing.TB, closed int) *office {
	o := newOffice(t, 1)
	for o.added < closed+500 {
		batch := messages.Batch{Doctors: o.roster}
		var finishes []messages.Change
		for range 500 {
			o.added++
			id := fmt.Sprint("Q-", o.added)
			batch.Reports = append(batch.Reports, messages.Report{ID: id, Pages: o.pages(), Due: "2030-01-01", Title: "Fall on ward " + id})
			finishes = append(finishes, messages.Change{Do: messages.ActionFinish, Report: id})
		}
		if o.decide(batch); o.added <= closed {
			o.decide(messages.Batch{Changes: finishes})
			o.day = o.day.AddDays(1)
		}
	}
	return o
}

// BenchmarkAge times a list with 500 open reports, after few and many closed ones.
func BenchmarkAge(b *testing.B) {
	for _, closed := range []int{1_000, 100_000} {
		o := agedOffice(b, closed)
		o.Entries = nil
		finish := messages.Batch{ID: "b", Team: "quality", Worklist: true, Changes: []messages.Change{{Do: messages.ActionFinish, Report: fmt.Sprint("Q-", o.added)}}}
		snapshot := must(o.List.Snapshot())(b)
		for _, step := range []struct {
			name string
			run  func(*testing.B) (bytes int)
		}{
			{"finish", func(b *testing.B) int {
				_, _, entry, err := o.List.Decide(b.Context(), finish, messages.DefaultPolicy(), o.day)
				return len(must(must(entry, err)(b).Encode())(b))
			}},
			{"view", func(*testing.B) int { o.view(worklist.Query{}); return 0 }},
			{"statement", func(b *testing.B) int {
				must(o.List.Statement(worklist.Period{Every: worklist.Weekly}))(b)
				return 0
			}},
			{"write-snapshot", func(b *testing.B) int { return len(must(o.List.Snapshot())(b)) }},
			{"read-snapshot", func(b *testing.B) int { must(worklist.ParseSnapshot(snapshot))(b); return 0 }},
		} {
			b.Run(fmt.Sprintf("%s/closed=%d", step.name, closed), func(b *testing.B) {
				b.ReportAllocs()
				var bytes int
				for b.Loop() {
					bytes = step.run(b)
				}
				b.ReportMetric(float64(bytes), "bytes-written")
			})
		}
	}
}

// BenchmarkLimit times a list that is as full as it may be, with most of it waiting.
func BenchmarkLimit(b *testing.B) {
	o := newOffice(b, 1)
	full := messages.Batch{ID: "full", Team: "quality", Worklist: true, Doctors: o.roster}
	for i := range o.roster {
		o.roster[i].MaxOpen = new(int64(6))
	}
	for i := range worklist.MaxActive {
		full.Reports = append(full.Reports, messages.Report{ID: fmt.Sprint("Q-", i), Pages: o.pages()})
	}
	uncapped := full
	uncapped.Doctors = newOffice(b, 1).roster
	empty := o.List
	o.decide(full)
	for _, c := range []struct {
		name    string
		list    *worklist.List
		batch   messages.Batch
		refused bool
	}{
		{"share-all", empty, uncapped, false},
		{"fill", empty, full, false},
		{"resend", o.List, full, false},
		{"finish", o.List, messages.Batch{Changes: []messages.Change{{Do: messages.ActionFinish, Report: "Q-1"}}}, false},
		{"refuse", o.List, messages.Batch{Reports: []messages.Report{{ID: "one more", Pages: 1}}}, true},
	} {
		c.batch.ID, c.batch.Team, c.batch.Worklist = "b", "quality", true
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, _, _, err := c.list.Decide(b.Context(), c.batch, messages.DefaultPolicy(), o.day); (err != nil) != c.refused {
					b.Fatal(err)
				}
			}
		})
	}
}

// BenchmarkCorrectCase times a sheet, and changes, that correct every report of
// one case. Ten times the reports should take about ten times as long.
func BenchmarkCorrectCase(b *testing.B) {
	for _, size := range []int{worklist.MaxActive / 10, worklist.MaxActive} {
		m, sheet := teamWithCase(b, size)
		changes := messages.Batch{ID: "changes", Team: "quality", Worklist: true}
		for i := range sheet.Reports {
			r := &sheet.Reports[i]
			r.Case, r.Exclude, r.Specialty, r.Pinned = "d", []string{"bo"}, "icu", "bo"
			set := &messages.Correction{Case: &r.Case, Exclude: &r.Exclude, Specialty: &r.Specialty, Pinned: &r.Pinned}
			changes.Changes = append(changes.Changes, messages.Change{Do: messages.ActionCorrect, Report: r.ID, Set: set})
		}
		for _, batch := range []messages.Batch{sheet, changes} {
			b.Run(fmt.Sprint(batch.ID, "/reports=", size), func(b *testing.B) {
				for b.Loop() {
					if _, _, _, err := m.List.Decide(b.Context(), batch, messages.DefaultPolicy(), m.day); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
