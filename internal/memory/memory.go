// Package memory keeps a process under 1 GB: it estimates what a batch needs, has
// the allowance that large batches share, and gives the collector its target.
package memory

import (
	"context"
	"math"
	"os"
	"runtime/debug"

	"golang.org/x/sync/semaphore"

	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/solver"
)

const (
	// Worst is more than the worst batch within the limits needs.
	Worst = 1 << 30
	// Slight is too little to count: the number of batches at a time bounds it.
	Slight = 30 << 20
	// reviewBytes is what it takes to give a worklist's report to one doctor.
	reviewBytes = 1500
	// target leaves room for the program itself, and for a collection that comes late.
	target = 700 << 20
)

// SetTarget has the collector work harder as the process nears 1 GB, unless
// GOMEMLIMIT says otherwise. Left alone, it lets a heap grow to twice what is in use.
func SetTarget() {
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(target)
	}
}

// ForLists returns the bytes for one cache of worklists, of which serve has three.
func ForLists() int {
	const share, unlimited = 6, 256 << 20
	if limit := debug.SetMemoryLimit(-1); limit < math.MaxInt64 {
		return int(min(limit/share, math.MaxInt))
	}
	return unlimited
}

// ToParse returns the most that it takes to read a batch of that size.
func ToParse(size int) int64 { return min(int64(size)*(Worst/messages.MaxMessageBytes), Worst) }

// ToSolve returns the most that it takes to decide a batch of that size. It grows
// with the pairs of a report and a doctor, which rules are made of, and with the
// decision, which can be a hundred times as large as its batch.
func ToSolve(size int, batch *messages.Batch) int64 {
	pairs := int64(len(batch.Reports)) * int64(len(batch.Doctors))
	decision := 6 * int64(min(batch.DecisionBound(), messages.MaxMessageBytes))
	return min(max(ToParse(size), pairs*Worst/(100_000*5_000), decision, reviewBytes*reviews(batch)), Worst)
}

// reviews returns how many a batch may give out on a worklist. A change names a
// report that the batch does not describe, so it counts as one with the most reviewers.
func reviews(batch *messages.Batch) int64 {
	if !batch.Worklist {
		return 0
	}
	n := len(batch.Changes) * solver.MaxReviewers
	for i := range batch.Reports {
		n += max(batch.Reports[i].Reviewers, 1)
	}
	return int64(n)
}

type allowanceKey struct{}

// Share returns a context under which all who ask get the same [Allowance].
func Share(ctx context.Context) context.Context {
	return context.WithValue(ctx, allowanceKey{}, Allowance(ctx))
}

// Allowance returns the bytes for needs above [Slight]: those that ctx shares, or
// else new ones. They allow for one worst batch, or as many as GOMEMLIMIT has room for.
func Allowance(ctx context.Context) *semaphore.Weighted {
	if shared, ok := ctx.Value(allowanceKey{}).(*semaphore.Weighted); ok {
		return shared
	}
	batches := int64(1)
	if limit := debug.SetMemoryLimit(-1); limit < math.MaxInt64 {
		batches = max(1, limit/Worst)
	}
	return semaphore.NewWeighted(batches * Worst)
}
