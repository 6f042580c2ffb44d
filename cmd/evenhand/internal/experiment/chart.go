package experiment

import (
	"bytes"
	_ "embed"
	"html/template"
	"math"
)

//go:embed chart.svg.tmpl
var chartTemplate string

// The plot's edges, in the units of the template's view box.
const (
	plotLeft, plotRight = 60, 740
	plotTop, plotBottom = 70, 300
	gridLines           = 4
)

// A chart is a line chart over evenly spaced places.
type chart struct {
	title, axis string
	labels      [][]int // under each place, one line for each number
	top         float64 // the highest value; the lowest is 0
	series      []series
}

type series struct {
	name   string
	values []float64 // one for each place
}

// A mark is a point of the drawing, with the number to print there if any.
type mark struct{ X, Y, Number float64 }

type line struct {
	Name, Colour, Dashes string
	Key                  float64 // where its entry in the legend starts
	Points               []mark
}

func (c chart) svg() ([]byte, error) {
	x := func(place int) float64 {
		return math.Round(plotLeft + (plotRight-plotLeft)*(float64(place)+0.5)/float64(len(c.labels)))
	}
	y := func(value float64) float64 { return math.Round(plotBottom - (plotBottom-plotTop)*value/c.top) }

	drawing := struct {
		Title, Axis  string
		Grid, Labels []mark
		Lines        []line
	}{Title: c.title, Axis: c.axis}
	for i := range gridLines + 1 {
		value := c.top * float64(i) / gridLines
		drawing.Grid = append(drawing.Grid, mark{Y: y(value), Number: value})
	}
	for place, numbers := range c.labels {
		for row, n := range numbers {
			drawing.Labels = append(drawing.Labels, mark{X: x(place), Y: float64(plotBottom + 20 + 15*row), Number: float64(n)})
		}
	}
	// Okabe and Ito's colours, and dashes as well, tell the lines apart without colour vision.
	colours, dashes := []string{"#0072b2", "#d55e00", "#009e73", "#555555"}, []string{"none", "8 4", "3 3", "10 3 2 3"}
	for i, s := range c.series {
		l := line{Name: s.name, Colour: colours[i], Dashes: dashes[i], Key: float64(plotLeft + 120*i)}
		for place, value := range s.values {
			l.Points = append(l.Points, mark{X: x(place), Y: y(value)})
		}
		drawing.Lines = append(drawing.Lines, l)
	}

	var out bytes.Buffer
	err := template.Must(template.New("chart").Parse(chartTemplate)).Execute(&out, drawing)
	return out.Bytes(), err
}
