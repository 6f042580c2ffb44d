package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/progress"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/render"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/sheet"
	"github.com/evenhand/evenhand/messages"
	"github.com/evenhand/evenhand/worker/client"
)

// A printer takes the answers to some batches, in their order. It writes them
// to the output, keeps the user informed, and works out the exit status.
type printer struct {
	cmd    *cobra.Command
	out    *output
	writer answerWriter
	bar    *progress.Bar
	// count is the number of batches, and place names each for the user.
	count int
	place func(i int) string
	// toTerminal says that answers and the bar share the screen.
	toTerminal bool

	assigned, partial, rejected, sent int
	last                              messages.Answer
}

// newPrinter starts a progress bar, which the caller must close. Source has the
// user's rows, and may be nil.
func newPrinter(cmd *cobra.Command, out *output, source *sheet.Source, doing string, count int, place func(int) string) *printer {
	return &printer{
		cmd: cmd, out: out, count: count, place: place,
		writer:     newAnswerWriter(out, source),
		bar:        progress.Start(cmd.ErrOrStderr(), doing, count),
		toTerminal: out.file == nil && isTerminal(os.Stdout),
	}
}

// total is the number of batches printed so far.
func (p *printer) total() int { return p.assigned + p.partial + p.rejected + p.sent }

func (p *printer) print(answer messages.Answer) error {
	switch {
	case answer.Rejection != nil:
		p.pointOut(answer.Rejection.Errors)
		p.rejected++
	case answer.Decision.Status == messages.StatusPartial:
		p.partial++
	default:
		p.assigned++
	}
	p.last = answer
	return p.write(func() error { return p.writer.Write(answer) })
}

// pointOut repeats a rejection on standard error, unless the output is just that.
func (p *printer) pointOut(faults messages.Faults) {
	switch place := p.place(p.total()); {
	case p.count > 1:
		p.notef("%s: rejected: %s", place, summarize(faults))
	case p.out.format != formatTable || p.out.file != nil:
		for _, fault := range faults {
			p.notef("%s: rejected: %s", place, fault)
		}
	}
}

// A receipt stands in for the answer to a batch that is not waited for.
type receipt struct {
	ID            string `json:"id"`
	Team          string `json:"team"`
	Status        string `json:"status"`
	BatchSequence uint64 `json:"batch_sequence"`
}

func (p *printer) printReceipt(r client.Receipt) error {
	p.sent++
	return p.write(func() error {
		if p.out.format == formatJSON {
			return writeJSON(p.out, receipt{ID: r.ID, Team: r.Team, Status: "sent", BatchSequence: r.Sequence})
		}
		_, err := fmt.Fprintf(p.out, "Sent as sequence %d. For the decision: evenhand get %s %s\n", r.Sequence, r.Team, r.ID)
		return err
	})
}

func (p *printer) write(write func() error) error {
	if p.toTerminal {
		return p.bar.Print(write)
	}
	return write()
}

// notef is [notef] while the bar may be on the screen.
func (p *printer) notef(format string, args ...any) {
	_ = p.bar.Print(func() error {
		notef(p.cmd, format, args...)
		return nil
	})
}

// finish completes the output, and returns how the command ends.
func (p *printer) finish() error {
	p.bar.Close()
	if p.total() == 0 {
		return p.cmd.Context().Err()
	}
	if p.out.file != nil && p.out.format != formatJSON && p.rejected == p.count {
		// A page or a workbook without any decision is not worth the one it would replace.
		notef(p.cmd, "Nothing was decided, so %s was not written.", p.out.path)
		return exitRefused
	}
	if err := p.writer.Close(); err != nil {
		return err
	}
	if err := p.out.commit(p.cmd); err != nil {
		return err
	}
	switch {
	case p.total() < p.count:
		return fmt.Errorf("interrupted after %d of %s", p.total(), batches(p.count))
	case p.count > 1 && p.sent > 0:
		notef(p.cmd, "%s: %d sent, %d rejected", batches(p.count), p.sent, p.rejected)
	case p.count > 1:
		notef(p.cmd, "%s: %d assigned, %d partial, %d rejected", batches(p.count), p.assigned, p.partial, p.rejected)
	case p.out.file != nil && p.last.Decision != nil:
		notef(p.cmd, "%s", render.Verdict(p.last))
	}
	switch {
	case p.rejected > 0:
		return exitRefused
	case p.partial > 0:
		return exitPartial
	}
	return nil
}

// summarize puts the faults of a rejection on one line.
func summarize(faults messages.Faults) string {
	if len(faults) < 2 {
		return faults.Error()
	}
	return fmt.Sprintf("%s (and %d more)", faults[0], len(faults)-1)
}

func batches(n int) string {
	if n == 1 {
		return "1 batch"
	}
	return fmt.Sprintf("%d batches", n)
}
