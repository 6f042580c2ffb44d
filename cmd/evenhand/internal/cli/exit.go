package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"
)

// An ExitStatus is how the process ends. Returned as an error, it ends a
// command that has already said all there is to say.
type ExitStatus int

// The exit statuses.
const (
	ExitOK      ExitStatus = 0
	ExitFailure ExitStatus = 1 // the broker, the disk: trying again may help
	ExitRefused ExitStatus = 2 // bad usage or a rejection: the input must change
	ExitPartial ExitStatus = 3 // some reports are unassigned
)

func (s ExitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// A usageError is a fault in what the user gave: flags, settings or files.
type usageError struct{ error }

func (e usageError) Unwrap() error { return e.error }

// UsageError marks err as the user's fault, for which the status is [ExitRefused].
func UsageError(err error) error { return usageError{err} }

// UsageErrorf is [UsageError] of a formatted error.
func UsageErrorf(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// Execute runs the command line and turns its error into a message and a status.
func Execute(ctx context.Context, root *cobra.Command) ExitStatus {
	// Cobra's own errors have no type, but all of them come before a command starts.
	started := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		started = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return ExitOK
	}
	if status, ok := errors.AsType[ExitStatus](err); ok {
		return status
	}
	if ctx.Err() != nil && (errors.Is(err, ctx.Err()) || errors.Is(err, context.Cause(ctx))) {
		err = errors.New("interrupted")
	}
	Notef(cmd, "evenhand: %v", err)
	if !started {
		Notef(cmd, "Run '%s --help' for usage.", cmd.CommandPath())
		return ExitRefused
	}
	if _, ok := errors.AsType[usageError](err); ok {
		return ExitRefused
	}
	return ExitFailure
}

// UnlessStopped drops the error of a command for which a signal is the normal end.
func UnlessStopped(err error) error {
	if errors.Is(err, context.Canceled) {
		return nil
	}
	return err
}
