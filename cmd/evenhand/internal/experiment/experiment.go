// Package experiment repeats the experiment of Jemmali et al. and adds what the
// paper lacks: the optimum of every instance to measure the heuristics against.
package experiment

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/evenhand/evenhand/solver"
	"github.com/evenhand/evenhand/solver/paper"
)

// A Trial is one instance, solved by every algorithm.
type Trial struct {
	Class            string
	Reports, Doctors int
	Results          map[solver.Algorithm]Result
}

// A Result is what one algorithm made of an instance.
type Result struct {
	Gap    int64
	Proven bool
	Time   time.Duration
}

// Results are the trials of the paper's two sets of instances.
type Results struct {
	Small, Big []Trial
}

// Run solves each instance with every algorithm, on all cores, and calls step
// after each instance. Apart from the times, the trials follow from the
// instances and the seed alone.
func Run(ctx context.Context, instances []paper.Instance, seed uint64, step func()) ([]Trial, error) {
	trials := make([]Trial, len(instances))
	g, ctx := errgroup.WithContext(ctx)
	g.SetLimit(runtime.GOMAXPROCS(0))
	for i, instance := range instances {
		g.Go(func() (err error) {
			trials[i], err = try(ctx, instance, seed<<32+uint64(i))
			step()
			return err
		})
	}
	return trials, g.Wait()
}

func try(ctx context.Context, instance paper.Instance, seed uint64) (Trial, error) {
	t := Trial{
		Class: instance.Class, Reports: len(instance.Reports), Doctors: len(instance.Doctors),
		Results: map[solver.Algorithm]Result{},
	}
	for _, algorithm := range solver.Algorithms() {
		start := time.Now()
		s, err := solver.Solve(ctx, instance.Problem, solver.Options{Algorithms: []solver.Algorithm{algorithm}, Seed: seed})
		t.Results[algorithm] = Result{Gap: s.Gap, Proven: s.Optimal, Time: time.Since(start)}
		if err == nil {
			err = solver.Check(instance.Problem, s)
		}
		if err != nil {
			return t, fmt.Errorf("%s on class %s, %d reports, %d doctors: %w", algorithm, t.Class, t.Reports, t.Doctors, err)
		}
		if ctx.Err() != nil {
			return t, ctx.Err()
		}
	}
	return t, nil
}

func heuristics() []solver.Algorithm {
	return slices.DeleteFunc(solver.Algorithms(), func(a solver.Algorithm) bool { return a == solver.Optimal })
}
