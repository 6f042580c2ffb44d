package main

import (
	"errors"
	"io"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/render"
	"github.com/evenhand/evenhand/cmd/evenhand/internal/sheet"
	"github.com/evenhand/evenhand/messages"
)

func answerFormats() []format {
	return []format{formatTable, formatJSON, formatCSV, formatXLSX, formatHTML}
}

// An answerWriter writes answers in one format. Close completes the document.
type answerWriter interface {
	Write(messages.Answer) error
	Close() error
}

// newAnswerWriter takes the user's rows from source, which may be nil.
func newAnswerWriter(out *output, source *sheet.Source) answerWriter {
	switch out.format {
	case formatTable:
		return render.NewTables(render.NewTerminal(out.Writer))
	case formatCSV:
		return sheet.NewCSV(out, source)
	case formatXLSX:
		return sheet.NewXLSX(out, source)
	case formatHTML:
		return render.NewPage(out)
	default:
		return jsonLines{out}
	}
}

type jsonLines struct{ out io.Writer }

func (j jsonLines) Write(answer messages.Answer) error { return writeMessage(j.out, answer) }
func (jsonLines) Close() error                         { return nil }

// reject turns the faults of a batch into its answer, and passes on any other error.
func reject(batch messages.Batch, err error) (messages.Answer, error) {
	faults, ok := errors.AsType[messages.Faults](err)
	if !ok {
		return messages.Answer{}, err
	}
	return messages.Answer{Rejection: new(messages.Reject(batch, faults))}, nil
}
