package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/render"
)

// An exitStatus is how the process ends. Returned as an error, it ends a
// command that has already said all there is to say.
type exitStatus int

const (
	exitOK      exitStatus = 0
	exitFailure exitStatus = 1 // the broker, the disk: trying again may help
	exitRefused exitStatus = 2 // bad usage or a rejection: the input must change
	exitPartial exitStatus = 3 // some reports are unassigned
)

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// A usageError is a fault in what the user gave: flags, settings or files.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

func usageErrorf(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// execute runs the command line and turns its error into a message and a status.
func execute(ctx context.Context, root *cobra.Command) exitStatus {
	// Cobra's own errors have no type, but all of them come before a command starts.
	started := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		started = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return exitOK
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return status
	}
	if ctx.Err() != nil && (errors.Is(err, ctx.Err()) || errors.Is(err, context.Cause(ctx))) {
		err = errors.New("interrupted")
	}
	notef(cmd, "evenhand: %v", err)
	if !started {
		notef(cmd, "Run '%s --help' for usage.", cmd.CommandPath())
		return exitRefused
	}
	if _, ok := errors.AsType[usageError](err); ok {
		return exitRefused
	}
	return exitFailure
}

// notef tells the user something that is not a result.
func notef(cmd *cobra.Command, format string, args ...any) {
	fmt.Fprint(cmd.ErrOrStderr(), safeLines(fmt.Sprintf(format, args...)))
}

// safeLines keeps the line breaks of text, and nothing else that steers a terminal.
func safeLines(text string) string {
	var safe strings.Builder
	for line := range strings.Lines(text) {
		safe.WriteString(render.Safe(strings.TrimRight(line, "\r\n")) + "\n")
	}
	return safe.String()
}

// unlessStopped drops the error of a command for which a signal is the normal end.
func unlessStopped(err error) error {
	if errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}
