package solver_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/evenhand/evenhand/solver"
)

// cbcSeconds is what CBC, a general solver of integer programmes, gets for each model.
const cbcSeconds = 2

func needCBC(b *testing.B) {
	if _, err := exec.LookPath("cbc"); err != nil {
		// A skip alone is silent without -v.
		fmt.Printf("skipping %s: cbc is not installed (Debian: coinor-cbc)\n", b.Name())
		b.SkipNow()
	}
}

// runCBC solves a model in the LP format in which xR_D is 1 if report R goes to
// doctor D. It returns the best assignments that CBC finds in its time, none if it
// finds no solution, and whether it proved them the best.
func runCBC(b *testing.B, lp string) (assignments []solver.Assignment, proof bool) {
	dir := b.TempDir()
	model, answer := filepath.Join(dir, "model.lp"), filepath.Join(dir, "answer")
	if err := os.WriteFile(model, []byte(lp), 0o600); err != nil {
		b.Fatal(err)
	}
	cbc := exec.CommandContext(b.Context(), "cbc", model, "seconds", strconv.Itoa(cbcSeconds), "solve", "solution", answer)
	if output, err := cbc.CombinedOutput(); err != nil {
		b.Fatalf("cbc: %v\n%s", err, output)
	}
	text, err := os.ReadFile(answer)
	if err != nil {
		b.Fatal(err)
	}
	status, variables, _ := strings.Cut(string(text), "\n")
	// Without a whole solution the file holds fractions.
	if strings.Contains(status, "no integer solution") || strings.Contains(strings.ToLower(status), "infeasible") {
		return nil, false
	}
	for line := range strings.Lines(variables) {
		var a solver.Assignment
		var column int
		var value float64
		if n, _ := fmt.Sscanf(line, "%d x%d_%d %g", &column, &a.Report, &a.Doctor, &value); n == 4 && value > 0.5 {
			assignments = append(assignments, a)
		}
	}
	return assignments, strings.HasPrefix(status, "Optimal")
}
