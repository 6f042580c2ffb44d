package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/evenhand/evenhand/cmd/evenhand/internal/sheet"
	"github.com/evenhand/evenhand/messages"
)

var errTooLarge = fmt.Errorf("the file is larger than %d MiB: split it", messages.MaxFileBytes>>20)

// readFile reads a file that the user has named, up to the limit on files.
func readFile(cmd *cobra.Command, path string) (file sheet.File, err error) {
	file.Name = path
	if path == standardStream {
		file.Name = "standard input"
	}
	file.Data, err = interruptible(cmd.Context(), func() ([]byte, error) {
		data, err := readLimited(cmd.InOrStdin(), path)
		if e, ok := errors.AsType[*fs.PathError](err); ok {
			err = e.Err
		}
		if err != nil {
			return nil, usageErrorf("cannot read %s: %w", file.Name, err)
		}
		return data, nil
	})
	return file, err
}

func readLimited(stdin io.Reader, path string) ([]byte, error) {
	from := stdin
	if path != standardStream {
		f, err := os.Open(path)
		if err != nil {
			return nil, err
		}
		defer f.Close()
		if info, err := f.Stat(); err == nil && info.Size() > messages.MaxFileBytes {
			return nil, errTooLarge
		}
		from = f
	}
	data, err := io.ReadAll(io.LimitReader(from, messages.MaxFileBytes+1))
	if len(data) > messages.MaxFileBytes {
		return nil, errTooLarge
	}
	return data, err
}

// interruptible stops waiting for read when ctx ends, as terminals and pipes do not.
func interruptible[T any](ctx context.Context, read func() (T, error)) (T, error) {
	done := make(chan outcome[T], 1)
	go func() {
		result, err := read()
		done <- outcome[T]{result, err}
	}()
	select {
	case o := <-done:
		return o.result, o.err
	case <-ctx.Done():
		var none T
		return none, ctx.Err()
	}
}
