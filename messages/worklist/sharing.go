package worklist

import (
	"context"
	"math"
	"slices"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/messages/internal/spelling"
	"github.com/evenhand/evenhand/messages/worklist/internal/share"
)

// daysSpared is how long before a leave a doctor is spared what is due during it.
const daysSpared = 3

// maxRoundBytes ends a batch's sharing after the round that passes it. Each round
// keeps the whole roster, and a case can need a round for each of its reports.
// What is left waits for the next batch, so a backlog never gets one rejected.
const maxRoundBytes = 16 << 20

// A bundleKey tells the bundles of one batch apart.
type bundleKey struct{ report, from int }

// shareWaiting tries once to place everything that waits, or that a doctor on
// leave should give up. It reports whether the result is proven best.
//
// A round takes one bundle of each case, since the next depends on where that
// went. So nearly every batch has one round, or none.
func (e *edit) shareWaiting(ctx context.Context) (optimal bool) {
	tried := map[bundleKey]bool{}
	optimal = true
	for more, size := true, 0; more && ctx.Err() == nil; {
		if size > maxRoundBytes {
			return false
		}
		round := &share.Round{MeanPages: thousandths(e.meanPages()), NewPages: e.newPages}
		var bundles []*bundle
		if bundles, more = e.nextBundles(tried); len(bundles) == 0 {
			break
		}
		round.Doctors = e.standings(e.batchLoads)
		offered, byOffer := make([]*share.Bundle, len(bundles)), make(map[*share.Bundle]*bundle, len(bundles))
		for i, b := range bundles {
			offered[i], byOffer[&b.Bundle] = &b.Bundle, b
		}
		result, err := round.Share(ctx, offered)
		// An earlier round may have given the room to something less urgent.
		optimal = optimal && result.Proven && (result.AllFit || len(e.rounds) == 0)
		if err != nil || len(round.Placed) == 0 {
			continue
		}
		e.rounds, size = append(e.rounds, round), size+roundSize(round)
		for i, placed := range round.Placed {
			e.place(byOffer[placed], i)
			round.Placed[i] = new(*placed) // so that the entry does not keep the reports
		}
		for _, o := range result.Overruled {
			e.noteOverruling(o)
		}
	}
	return optimal
}

// nextBundles returns the first bundle of each report or case that has not been
// tried, most urgent first, and whether any has more.
func (e *edit) nextBundles(tried map[bundleKey]bool) (bundles []*bundle, more bool) {
	returns, seen := e.returns(e.day), map[string]bool{}
	for r := range values(&e.active) {
		if r.state() != Waiting && len(r.absentReviewers(returns)) == 0 || seen[r.Content.Now.Case] {
			continue
		}
		members := []*report{r}
		if r.Content.Now.Case != "" {
			seen[r.Content.Now.Case], members = true, e.caseOf(r)
		}
		untried := slices.DeleteFunc(append(e.handovers(members, returns), e.waitingBundles(members)...), func(b *bundle) bool {
			return b.mixed || tried[bundleKey{b.reports[0].Number, b.from}]
		})
		if len(untried) > 0 {
			b := untried[0]
			tried[bundleKey{b.reports[0].Number, b.from}], b.Bytes = true, e.backlogBytes(b)
			bundles, more = append(bundles, b), more || len(untried) > 1
		}
	}
	slices.SortFunc(bundles, compareUrgency)
	return bundles, more
}

// backlogBytes returns about how much a decision grows by with those of a
// bundle's reports that its batch has not touched.
func (e *edit) backlogBytes(b *bundle) (bytes int) {
	const assignmentBytes = 100
	for _, r := range b.reports {
		if now := &r.Content.Now; e.changedReports[r.Number] == nil {
			bytes += b.Seats * (assignmentBytes + len(now.ID) + len(now.Title) + len(now.URL) + len(now.Ref))
		}
	}
	return bytes
}

// place carries out the choice that the latest round made for a bundle.
func (e *edit) place(b *bundle, placed int) {
	for _, r := range b.reports {
		if b.from != 0 {
			e.takeBack(r.Number, b.from, messages.CauseLeave)
		}
		for _, doctor := range b.Chosen {
			e.give(r.Number, doctor, false)
			e.tell(r.Number, step{Do: stepAssign, Doctor: doctor, Round: len(e.rounds), Placed: placed})
		}
	}
}

// standings returns the roster as it stands on the list's day, with the loads
// that count for one batch.
func (l *List) standings(batchLoads map[int]int64) []share.Doctor {
	day, spared := l.Date(), l.Date().AddDays(daysSpared)
	fairPages, fairReports := l.fairLevels()
	standings := make([]share.Doctor, 0, len(l.roster))
	for d := range l.listed() {
		a, load := l.account(d.Number), l.load(d.Number)
		extra := float64(batchLoads[d.Number]) / d.capacity()
		s := share.Doctor{
			Number: d.Number, Capacity: d.capacity(), Specialties: spelling.FoldSpecialties(d.Line.Specialties),
			Pages: thousandths(a.Level + extra - fairPages), Reports: thousandths(l.reportLevel(a) + extra/l.meanPages() - fairReports),
			OverPace: thousandths(a.OverPace), DeclinedToday: d.DeclinedOn == day,
			LeaveAhead: slices.DeleteFunc(d.leaveFrom(day), func(l messages.Leave) bool { return l.From <= day || l.From > spared }),
		}
		if !d.available() {
			s.Away = share.Unavailable
		} else if d.onLeave(day) {
			s.Away = share.OnLeave
		}
		if load.day != day {
			load.dayPages, load.dayReports = 0, 0
		}
		addCap := func(rule share.Rule, limit *int64, used int64) {
			if limit != nil {
				s.Caps = append(s.Caps, share.Cap{Rule: rule, Limit: *limit, Used: used})
			}
		}
		addCap(share.MaxOpen, d.Line.MaxOpen, load.open)
		addCap(share.MaxReports, d.Line.MaxReports, load.dayReports)
		addCap(share.MaxPages, d.Line.MaxPages, load.dayPages)
		standings = append(standings, s)
	}
	return standings
}

// thousandths rounds a figure that a round stores, before anything rests on it.
func thousandths(x float64) float64 { return math.Round(x*1000)/1000 + 0 }
