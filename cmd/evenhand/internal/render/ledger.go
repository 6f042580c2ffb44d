package render

import (
	"fmt"

	"github.com/evenhand/evenhand/messages"
)

// Ledger writes each doctor's lifetime figures and balance, with a bar for the balance.
func (t Terminal) Ledger(l *messages.Ledger) error {
	heading := t.paragraph(bold, Safe(fmt.Sprintf("Ledger of team %s, revision %d", l.Team, l.Revision)))
	if len(l.Doctors) == 0 {
		return t.write(heading, t.paragraph(plain, "No doctor has a balance yet"))
	}
	names, bars := make([]string, len(l.Doctors)), make([]bar, len(l.Doctors))
	for i, a := range l.Doctors {
		names[i], bars[i] = a.ID, bar{full: a.Balance()}
	}
	figures := []figure{
		newFigure("Capacity", 1, l.Doctors, func(a messages.Account) string { return decimal(a.Capacity) }),
		newFigure("Reports", 2, l.Doctors, func(a messages.Account) string { return number(a.Reports) }),
		newFigure("Pages", 3, l.Doctors, func(a messages.Account) string { return number(a.Pages) }),
		newFigure("Balance", 4, l.Doctors, func(a messages.Account) string { return number(a.Balance()) }),
	}
	return t.write(heading, t.chart(names, figures, bars), t.paragraph(plain,
		"Reports and pages are lifetime sums. The balance is the pages by which a doctor is ahead; the next batches make up for it."))
}
