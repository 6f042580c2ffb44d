package messages

import (
	"strings"

	"github.com/evenhand/evenhand/solver"
)

type explainer struct{}

func newExplainer(Batch, solver.Problem, solver.Solution) explainer { return explainer{} }

func (explainer) explain(left solver.LeftOver) string {
	return strings.ReplaceAll(string(left.Reason), "_", " ")
}
