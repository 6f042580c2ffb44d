package worklist

import (
	"math"
	"strconv"

	"github.com/evenhand/evenhand/messages/internal/balance"
	"github.com/evenhand/evenhand/messages/internal/spelling"
	"github.com/evenhand/evenhand/messages/worklist/internal/share"
)

// An account says how far ahead a doctor is. Its levels are for each unit of
// capacity, and only their differences between doctors mean anything.
//
// Products are converted to float64 before they are added, which keeps a
// processor from fusing the two, so that all get the same result.
type account struct {
	Doctor int `json:"n"`
	// Level is in pages, as in a ledger, and Count in reports.
	Level float64 `json:"level,omitzero"`
	Count float64 `json:"count,omitzero"`
	// Brought is pages that came with no reports: an earlier ledger, an adjust.
	// They count as reports of the mean length, or else making up the pages
	// would put the doctor ahead in reports.
	Brought float64 `json:"brought,omitzero"`
	// OverPace is the pages that they have lately had beyond the pace.
	OverPace float64 `json:"over_pace,omitzero"`
	// Ahead and Behind name what last forced more work on them, and less.
	Ahead  string `json:"ahead,omitzero"`
	Behind string `json:"behind,omitzero"`
}

func (l *List) meanPages() float64 {
	if l.reports.Len() == 0 {
		return 1
	}
	return float64(l.pages) / float64(l.reports.Len())
}

// reportLevel returns the doctor's level in reports.
func (l *List) reportLevel(a account) float64 { return a.Count + a.Brought/l.meanPages() }

// fairLevels returns the levels of a doctor who has exactly a fair share: the
// means over the available doctors, weighted by capacity.
func (l *List) fairLevels() (pages, reports float64) {
	var capacity float64
	for d := range l.listed() {
		if a, c := l.account(d.Number), d.capacity(); d.available() {
			pages, reports, capacity = pages+float64(a.Level*c), reports+float64(l.reportLevel(a)*c), capacity+c
		}
	}
	if capacity == 0 {
		return 0, 0
	}
	return pages / capacity, reports / capacity
}

// lead returns a doctor's pages above the fair level, and what forced them.
func (l *List) lead(d *doctor, fairPages float64) (pages int64, cause string) {
	a := l.account(d.Number)
	switch pages = int64(math.Round((a.Level - fairPages) * d.capacity())); {
	case pages > 0:
		cause = a.Ahead
	case pages < 0:
		cause = a.Behind
	}
	return pages, cause
}

// A gain is what a batch has added to a doctor's work, less what it took away.
type gain struct{ pages, reports int64 }

func (e *edit) updateAccount(doctor int, change func(*account)) {
	a := e.account(doctor)
	a.Doctor = doctor
	change(&a)
	e.accounts.Set(doctor, a)
	e.changedAccounts[doctor] = true
}

// charge counts work for a doctor, or takes it off if negative. A cause that is
// not empty says what forced it.
func (e *edit) charge(doctor int, pages, reports int64, cause string) {
	capacity := e.doctor(doctor).capacity()
	e.updateAccount(doctor, func(a *account) {
		a.Level += float64(pages) / capacity
		a.Count += float64(reports) / capacity
		a.blame(pages, cause)
		if reports > 0 {
			a.OverPace += float64(pages)
		}
	})
	g := e.gains[doctor]
	e.gains[doctor] = gain{g.pages + pages, g.reports + reports}
	e.newPages += pages
}

func (a *account) blame(pages int64, cause string) {
	if cause != "" && pages > 0 {
		a.Ahead = cause
	} else if cause != "" {
		a.Behind = cause
	}
}

// noteOverruling keeps, in words that anyone may read, what a rule has forced.
func (e *edit) noteOverruling(o share.Overruling) {
	e.updateAccount(o.Doctor, func(a *account) {
		switch isCap := o.Rule == share.MaxOpen || o.Rule == share.MaxReports || o.Rule == share.MaxPages; {
		case o.Rule == "" && o.More:
			a.Ahead = ""
		case o.Rule == "", o.Rule == share.Pace, o.Rule == share.LeaveAhead, o.Rule == share.DeclinedToday, o.Rule == share.Holding:
			// These pass within days.
		case !o.More && isCap:
			a.Behind = string(o.Rule)
		case !o.More && o.Rule == share.Specialty:
			a.Behind = "reports outside their specialties"
		case !o.More:
			a.Behind = "reports that had to go to others"
		case isCap:
			a.Ahead = "the caps of others"
		case o.Rule == share.Pinned:
			a.Ahead = "pinned reports"
		case o.Rule == share.Case:
			a.Ahead = "cases that they hold"
		default:
			a.Ahead = "reports that few others could take"
		}
	})
}

// settle ends a batch that has moved work. The absent keep their distance to
// their peers, so that leave builds neither debt nor credit, and those off the
// roster keep theirs to the whole team without being written to.
func (e *edit) settle(carryLimit int64) {
	if len(e.gains) == 0 {
		return
	}
	var pageRises, reportRises balance.Peers
	var present []*doctor
	var capacity float64
	for d := range e.listed() {
		var weight float64
		if d.present(e.day) {
			present, weight, capacity = append(present, d), d.capacity(), capacity+d.capacity()
		}
		specialties, g := spelling.FoldSpecialties(d.Line.Specialties), e.gains[d.Number]
		pageRises.Add(specialties, float64(g.pages), weight)
		reportRises.Add(specialties, float64(g.reports), weight)
	}
	pageCuts, reportCuts := e.forgive(present, carryLimit)

	var pageDrift, reportDrift, broughtDrift, listedCapacity float64
	for d := range e.listed() {
		c, g := d.capacity(), e.gains[d.Number]
		old := e.account(d.Number)
		e.updateAccount(d.Number, func(a *account) {
			if d.present(e.day) {
				allowed := share.PaceFactor * float64(max(e.newPages, 0)) * c / capacity
				a.OverPace = min(max(a.OverPace-allowed, 0), float64(e.Longest))
				a.Level, a.Brought = a.Level-pageCuts.own[d.Number], a.Brought-reportCuts.own[d.Number]
				return
			}
			specialties := spelling.FoldSpecialties(d.Line.Specialties)
			a.Level += pageRises.Mean(specialties) - pageCuts.peers.Mean(specialties)
			a.Count += reportRises.Mean(specialties)
			a.Brought -= reportCuts.peers.Mean(specialties)
			a.OverPace = 0
		})
		a := e.account(d.Number)
		pageDrift += float64((a.Level-old.Level)*c) + float64(g.pages)
		reportDrift += float64((a.Count-old.Count)*c) + float64(g.reports)
		broughtDrift += float64((a.Brought - old.Brought) * c)
		listedCapacity += c
	}

	if e.doctors.Len() > len(e.roster) {
		for _, number := range e.roster {
			e.updateAccount(number, func(a *account) {
				a.Level, a.Count, a.Brought = a.Level-pageDrift/listedCapacity, a.Count-reportDrift/listedCapacity, a.Brought-broughtDrift/listedCapacity
			})
		}
	}
	fair, _ := e.fairLevels()
	for _, d := range present {
		if e.account(d.Number).Level >= fair {
			e.updateAccount(d.Number, func(a *account) { a.Behind = "" })
		}
	}
}

// cuts is what the carry limit takes off each present doctor's level.
type cuts struct {
	own   map[int]float64
	peers balance.Peers
}

// forgive applies the carry limit to the levels in pages and in reports, the
// latter as pages at the mean length, if the batch has given out anything.
func (e *edit) forgive(present []*doctor, carryLimit int64) (pages, reports *cuts) {
	cut := func(level func(account) float64) *cuts {
		c := &cuts{own: map[int]float64{}}
		if len(e.rounds) == 0 {
			return c
		}
		accounts, order := make([]balance.Account, len(present)), make([]*balance.Account, len(present))
		for i, d := range present {
			accounts[i] = balance.Account{ID: strconv.Itoa(d.Number), Level: level(e.account(d.Number)), Capacity: d.capacity()}
			order[i] = &accounts[i]
		}
		balance.Shrink(order, carryLimit, e.Longest)
		for i, d := range present {
			c.own[d.Number] = level(e.account(d.Number)) - accounts[i].Level
			c.peers.Add(spelling.FoldSpecialties(d.Line.Specialties), float64(c.own[d.Number]*d.capacity()), d.capacity())
		}
		return c
	}
	return cut(func(a account) float64 { return a.Level }), cut(func(a account) float64 { return float64(e.reportLevel(a) * e.meanPages()) })
}

// rounded returns the account as it is stored.
func (a account) rounded() account {
	for _, level := range []*float64{&a.Level, &a.Count, &a.Brought, &a.OverPace} {
		*level = balance.Round(*level) + 0 // adding 0 turns -0 into 0
	}
	return a
}
