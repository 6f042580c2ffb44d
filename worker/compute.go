package worker

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/evenhand/evenhand/messages"
)

// maxCrashes is how many workers may die on a redelivered batch before it is
// rejected. From the second on, the batch had the worker to itself.
const maxCrashes = 3

// A job is a step that needs a processor and no broker.
type job struct {
	bulk bulk
	// maxCrashes is the count at which the job is no longer tried.
	maxCrashes int
	// brief says that it takes less time than queueing for a slot would.
	brief bool
	run   func() error
}

// compute runs a job of d in a slot. If the job panics, or has killed too many
// workers, the error is a fault with the code failed.
//
// The number of deliveries cannot tell a batch that kills workers from one that
// met outages, restarts or such a neighbour. So from its second delivery on, a
// batch is charged with a crash before each job and cleared after it: only a
// death in between leaves the count higher.
func (w *replica) compute(ctx context.Context, d *delivery, j job) error {
	if d.crashes >= j.maxCrashes {
		return failure(fmt.Sprintf("%d workers died while they worked on this batch", d.crashes))
	}
	if j.brief && !d.redelivered() {
		return w.survive(d, j.run)
	}
	releaseMemory, err := w.takeMemory(d, j.bulk)
	if err != nil {
		return err
	}
	defer releaseMemory()
	releaseSlot, err := w.takeSlot(d)
	if err != nil {
		return err
	}
	defer releaseSlot()

	if d.redelivered() {
		defer w.clearCharge(ctx, d)
		if err := w.setCrashes(ctx, d, d.crashes+1); err != nil {
			return err
		}
	}
	start := time.Now()
	err = w.survive(d, j.run)
	d.spent += time.Since(start)
	return err
}

func (w *replica) setCrashes(ctx context.Context, d *delivery, n int) error {
	return w.persist(ctx, func() error { return w.streams.SetCrashes(ctx, d.sending, n) })
}

// clearCharge takes back the crash that compute charged, even after a hard stop.
func (w *replica) clearCharge(ctx context.Context, d *delivery) {
	if w.setCrashes(ctx, d, d.crashes) == nil {
		return
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), lastWords)
	defer cancel()
	_ = w.setCrashes(ctx, d, d.crashes) // if this fails too, the batch has one try fewer
}

// survive turns a panic into a fault.
func (w *replica) survive(d *delivery, run func() error) (err error) {
	defer func() {
		value := recover()
		if value == nil {
			return
		}
		// Only the runtime's own messages are sure to hold no text of the batch.
		cause := fmt.Sprintf("a value of type %T", value)
		if runtimeErr, ok := value.(runtime.Error); ok {
			cause = runtimeErr.Error()
		}
		w.log.Error("panic", "sequence", d.sequence, "cause", cause, "stack", string(debug.Stack()))
		err = failure("the worker met an internal error; its log has the details")
	}()
	return run()
}

func failure(message string) error {
	return messages.Faults{{Code: messages.CodeFailed, Message: message}}
}
