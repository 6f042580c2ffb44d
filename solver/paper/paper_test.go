package paper_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/evenhand/evenhand/solver/paper"
)

func Example() {
	small, big := paper.Small(1, paper.Draws), paper.Big(1, paper.Draws)
	last := big[len(big)-1]
	fmt.Println(len(small), len(big), last.Class, len(last.Reports), len(last.Doctors))
	// Output: 1650 800 E 500 15
}

func TestClassesFollowTheirDistributions(t *testing.T) {
	drawn := map[string][]float64{}
	for _, instance := range paper.Big(1, paper.Draws) {
		for _, r := range instance.Reports {
			drawn[instance.Class] = append(drawn[instance.Class], float64(r.Pages))
		}
	}
	for class, want := range map[string]struct{ least, most, mean, deviation float64 }{
		"A": {10, 20, 15, 3.16},
		"B": {20, 30, 25, 3.16},
		"C": {10, 30, 20, 6.06},
		"D": {1, 0, 20, 5},
		"E": {1, 0, 20.6, 9.4}, // redrawing below 1 shifts and narrows it
	} {
		pages := drawn[class]
		var mean, variance float64
		for _, p := range pages {
			mean += p / float64(len(pages))
		}
		for _, p := range pages {
			variance += (p - mean) * (p - mean) / float64(len(pages))
		}
		if deviation := math.Sqrt(variance); math.Abs(mean-want.mean) > 0.2 || math.Abs(deviation-want.deviation) > 0.2 {
			t.Errorf("class %s: mean %.2f and deviation %.2f, want %+v", class, mean, deviation, want)
		}
		least, most := slices.Min(pages), slices.Max(pages)
		if least < want.least || want.most != 0 && (least != want.least || most != want.most) {
			t.Errorf("class %s: pages from %v to %v, want %+v", class, least, most, want)
		}
	}
}
