package experiment

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"slices"
	"strconv"

	"github.com/evenhand/evenhand/solver"
)

// Files returns the raw results as CSV, the paper's Figures 3 to 6 and a figure
// of who reaches the optimum, by file name.
func (r Results) Files() (map[string][]byte, error) {
	charts := map[string]chart{"optimum.svg": r.optimumChart()}
	for i, pair := range slices.Collect(slices.Chunk(heuristics(), 2)) {
		charts[fmt.Sprintf("figure-%d.svg", 3+i)] = r.agChart(3+i, pair)
	}
	files := map[string][]byte{}
	var err error
	for name, c := range charts {
		if files[name], err = c.svg(); err != nil {
			return nil, err
		}
	}
	files["results.csv"], err = r.csv()
	return files, err
}

func (r Results) csv() ([]byte, error) {
	rows := [][]string{{"instance", "set", "class", "reports", "doctors", "algorithm", "gap", "proven", "milliseconds"}}
	for i, t := range slices.Concat(r.Small, r.Big) {
		set := "small"
		if i >= len(r.Small) {
			set = "big"
		}
		for _, a := range solver.Algorithms() {
			rows = append(rows, []string{
				strconv.Itoa(i + 1), set, t.Class, strconv.Itoa(t.Reports), strconv.Itoa(t.Doctors), string(a),
				strconv.FormatInt(t.Results[a].Gap, 10), strconv.FormatBool(t.Results[a].Proven),
				strconv.FormatFloat(milliseconds(t, a), 'f', 3, 64),
			})
		}
	}
	var out bytes.Buffer
	err := csv.NewWriter(&out).WriteAll(rows)
	return out.Bytes(), err
}

func (r Results) agChart(number int, pair []solver.Algorithm) chart {
	_, parts := split(r.Small, func(t Trial) int { return t.Reports<<16 | t.Doctors })
	c := chart{
		title: fmt.Sprintf("Figure %d: Ag of %s and %s on the small instances", number, pair[0], pair[1]),
		axis:  "doctors (above) and reports (below)", top: 1, series: plot(ag, parts, pair),
	}
	for _, part := range parts {
		c.labels = append(c.labels, []int{part[0].Doctors, part[0].Reports})
	}
	return c
}

func (r Results) optimumChart() chart {
	trials := slices.Concat(r.Small, r.Big)
	sizes, parts := split(trials, byReports)
	c := chart{
		title: fmt.Sprintf("How often the fairest split is found, in %% of %d instances", len(trials)),
		axis:  "reports in the batch", top: 100,
		series: plot(atOptimum, parts, []solver.Algorithm{solver.Optimal, solver.H8, solver.H7, solver.H1}),
	}
	for _, size := range sizes {
		c.labels = append(c.labels, []int{size})
	}
	return c
}

func plot(m measure, parts [][]Trial, algorithms []solver.Algorithm) []series {
	all := make([]series, len(algorithms))
	for i, a := range algorithms {
		all[i].name = string(a)
		for _, part := range parts {
			all[i].values = append(all[i].values, m.mean(part, a))
		}
	}
	return all
}
