package experiment

import (
	"cmp"
	"fmt"
	"strconv"

	"github.com/evenhand/evenhand/solver"
)

// A Table is a titled grid of text. The first cell of each row labels it.
type Table struct {
	Title  string
	Header []string
	Rows   [][]string
}

// Tables returns the paper's Tables 4 to 8, each row above the published one,
// and then every algorithm measured against the optimum.
func (r Results) Tables() []Table {
	return []Table{
		overallTable(fmt.Sprintf("Table 4: %d small instances", len(r.Small)), r.Small, table4()),
		splitTable("Table 5: small instances by reports (nr)", "nr", r.Small, byReports, table5()),
		splitTable("Table 6: small instances by doctors (nd)", "nd", r.Small, byDoctors, table6()),
		splitTable("Table 7: small instances by class", "class", r.Small, byClass, table7()),
		overallTable(fmt.Sprintf("Table 8: %d big instances", len(r.Big)), r.Big, table8()),
		optimumTable("Against the optimum: small instances", r.Small),
		optimumTable("Against the optimum: big instances", r.Big),
	}
}

func overallTable(title string, trials []Trial, paper overall) Table {
	hs := heuristics()
	return Table{Title: title, Header: header(hs), Rows: [][]string{
		measured("Perc", perc, 1, trials, hs),
		paper.perc.row(1),
		measured("Ag", ag, 2, trials, hs),
		paper.ag.row(2),
		measured("Time, ms", milliseconds, 3, trials, hs),
	}}
}

func splitTable[K cmp.Ordered](title, name string, trials []Trial, key func(Trial) K, paper map[K]published) Table {
	hs := heuristics()
	t := Table{Title: title, Header: header(hs)}
	keys, parts := split(trials, key)
	for i, k := range keys {
		t.Rows = append(t.Rows,
			measured(fmt.Sprintf("Ag, %s %v", name, k), ag, 2, parts[i], hs),
			paper[k].row(2),
			measured("- time, ms", milliseconds, 3, parts[i], hs))
	}
	return t
}

func optimumTable(title string, trials []Trial) Table {
	all := append(heuristics(), solver.Optimal)
	return Table{Title: title, Header: header(all), Rows: [][]string{
		measured("Optimal, %", atOptimum, 1, trials, all),
		measured("Proven, %", proven, 1, trials, all),
		measured("Mean gap", gap, 1, trials, all),
		measured("Over by", excess, 1, trials, all),
		measured("Time, ms", milliseconds, 2, trials, all),
	}}
}

func header(algorithms []solver.Algorithm) []string {
	cells := []string{""}
	for _, a := range algorithms {
		cells = append(cells, string(a))
	}
	return cells
}

func measured(label string, m measure, decimals int, trials []Trial, algorithms []solver.Algorithm) []string {
	cells := []string{label}
	for _, a := range algorithms {
		cells = append(cells, strconv.FormatFloat(m.mean(trials, a), 'f', decimals, 64))
	}
	return cells
}

func (p published) row(decimals int) []string {
	cells := []string{"- paper"}
	for _, figure := range p {
		cells = append(cells, strconv.FormatFloat(figure, 'f', decimals, 64))
	}
	return cells
}
