package render

import (
	"slices"
	"strings"

	"github.com/evenhand/evenhand/messages"
)

// Decision writes a line with a bar for each doctor, who got which report, what
// is left over and why, and last the [Verdict].
func (t Terminal) Decision(d *messages.Decision) error {
	verdict := bold
	if len(d.Unassigned) > 0 {
		verdict = yellow
	}
	return t.write(
		t.paragraph(bold, Heading(d)+": "+Tally(d)),
		t.shares(d.Doctors),
		t.lists(d),
		t.leftOvers(d.Unassigned),
		t.paragraph(verdict, Verdict(d)),
	)
}

// shares leaves out the columns that would say the same on every line of a plain batch.
func (t Terminal) shares(shares []messages.Share) string {
	var figures []figure
	add := func(title string, rank int, cell func(messages.Share) string) {
		f := figure{title: title, rank: rank}
		for _, s := range shares {
			f.cells = append(f.cells, cell(s))
		}
		figures = append(figures, f)
	}
	loaded := slices.ContainsFunc(shares, func(s messages.Share) bool { return s.Load != 0 })
	carried := slices.ContainsFunc(shares, func(s messages.Share) bool { return s.Carried != nil })
	unlike := slices.ContainsFunc(shares, func(s messages.Share) bool { return s.Capacity != 1 || s.Group != 1 })

	add("Reports", 1, func(s messages.Share) string { return number(s.Reports) })
	add("Pages", 7, func(s messages.Share) string { return number(s.Pages) })
	if loaded {
		add("Load", 2, func(s messages.Share) string { return number(s.Load) })
	}
	if carried {
		add("Carried", 3, func(s messages.Share) string { return number(s.Total - s.Pages - s.Load) })
	}
	if loaded || carried || unlike {
		add("Total", 6, func(s messages.Share) string { return number(s.Total) })
		add("Capacity", 5, func(s messages.Share) string { return decimal(s.Capacity) })
		add("Group", 4, func(s messages.Share) string {
			if s.Group == 0 {
				return "away"
			}
			return number(s.Group)
		})
	}

	names, bars := make([]string, len(shares)), make([]bar, len(shares))
	for i, s := range shares {
		names[i], bars[i] = s.ID, bar{light: s.Total - s.Pages, full: s.Pages}
	}
	chart := t.chart(names, figures, bars)
	if slices.ContainsFunc(bars, func(b bar) bool { return b.light > 0 }) {
		chart += t.paragraph(plain, "░"+glue+"brought"+glue+"in, █"+glue+"from"+glue+"this"+glue+"batch")
	}
	return chart
}

func (t Terminal) lists(d *messages.Decision) string {
	if len(d.Assignments) == 0 {
		return ""
	}
	lists := byDoctor(d)
	var rows [][]string
	for _, s := range d.Doctors {
		var items []string
		for _, a := range lists[s.ID] {
			items = append(items, Safe(a.Report)+glue+"("+number(a.Pages)+")")
		}
		if items != nil {
			rows = append(rows, []string{Safe(s.ID), strings.Join(items, ", ")})
		}
	}
	return t.table([]Column{{Title: "Doctor"}, {Title: "Reports (pages)"}}, rows)
}

func (t Terminal) leftOvers(left []messages.LeftOver) string {
	if len(left) == 0 {
		return ""
	}
	rows := make([][]string, len(left))
	for i, l := range left {
		rows[i] = []string{Safe(l.Report), number(l.Pages), Safe(l.Message)}
	}
	return t.table([]Column{{Title: "Left over"}, {Title: "Pages", Number: true}, {Title: "Why"}}, rows)
}
