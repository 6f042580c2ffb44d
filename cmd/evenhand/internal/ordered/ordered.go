// Package ordered runs jobs side by side and uses their results in order.
package ordered

import (
	"context"
	"iter"
)

// backlog is how many finished results may wait behind a slow one.
const backlog = 256

// A Job yields one result of [Run].
type Job[T any] func(context.Context) (T, error)

type outcome[T any] struct {
	result T
	err    error
}

// Run runs up to limit jobs at a time, and hands their results to use in the
// order of the jobs. It stops at the first error in that order. Once ctx has
// ended it starts no more jobs, but still uses the results of those that run.
func Run[T any](ctx context.Context, limit int, jobs iter.Seq[Job[T]], use func(T) error) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	queue := make(chan chan outcome[T], limit+backlog)
	go func() {
		defer close(queue)
		slots := make(chan struct{}, limit)
		for run := range jobs {
			slots <- struct{}{}
			if ctx.Err() != nil {
				return
			}
			done := make(chan outcome[T], 1)
			queue <- done
			go func() {
				result, err := run(ctx)
				done <- outcome[T]{result, err}
				<-slots
			}()
		}
	}()
	var err error
	for done := range queue {
		o := <-done
		if err != nil {
			continue
		}
		if err = o.err; err == nil {
			err = use(o.result)
		}
		if err != nil {
			cancel()
		}
	}
	return err
}
