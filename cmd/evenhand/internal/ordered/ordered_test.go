package ordered

import (
	"context"
	"errors"
	"iter"
	"slices"
	"sync/atomic"
	"testing"
)

func numberedJobs(n int, run func(ctx context.Context, i int) error) iter.Seq[Job[int]] {
	return func(yield func(Job[int]) bool) {
		for i := range n {
			if !yield(func(ctx context.Context) (int, error) { return i, run(ctx, i) }) {
				return
			}
		}
	}
}

func collect(ctx context.Context, limit int, jobs iter.Seq[Job[int]]) ([]int, error) {
	var results []int
	err := Run(ctx, limit, jobs, func(i int) error {
		results = append(results, i)
		return nil
	})
	return results, err
}

func TestResultsKeepTheirOrderWhenTheFirstJobEndsLast(t *testing.T) {
	lastRan := make(chan struct{})
	got, err := collect(t.Context(), 2, numberedJobs(4, func(_ context.Context, i int) error {
		switch i {
		case 0:
			<-lastRan
		case 3:
			close(lastRan)
		}
		return nil
	}))
	if want := []int{0, 1, 2, 3}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func TestFailureKeepsEarlierResultsAndStopsLaterJobs(t *testing.T) {
	failure := errors.New("the broker is gone")
	got, err := collect(t.Context(), 3, numberedJobs(1_000_000, func(ctx context.Context, i int) error {
		if i == 2 {
			return failure
		}
		if i > 2 {
			<-ctx.Done()
		}
		return nil
	}))
	if want := []int{0, 1}; !errors.Is(err, failure) || !slices.Equal(got, want) {
		t.Errorf("got %v, %v; want %v, %v", got, err, want, failure)
	}
}

func TestInterruptKeepsTheResultsOfRunningJobs(t *testing.T) {
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	var started atomic.Int32
	got, err := collect(ctx, 2, numberedJobs(10, func(ctx context.Context, _ int) error {
		if started.Add(1) == 2 {
			interrupt()
		}
		<-ctx.Done()
		return nil
	}))
	if want := []int{0, 1}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}
