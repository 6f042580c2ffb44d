package solver

import "github.com/evenhand/evenhand/solver/internal/group"

// Groups lets a benchmark run an algorithm without what Solve puts around it.
func Groups(p Problem) []*group.Group { return newPlan(p).groups }
