package admin

import (
	"archive/tar"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path"

	"github.com/klauspost/compress/s2"
)

// Before 2.15, a snapshot is a compressed tar of the server's files: blocks of messages,
// and an index. An index that was copied after the blocks may count messages that they lack.
// Restored with it, the stream claims sequences that its tail has yet to bring, and cannot
// be purged. Without it, the server goes by the blocks.

const (
	indexFile   = "msgs/index.db"
	blockFiles  = "msgs/*.blk"
	recordCheck = 8 // the bytes of the checksum that ends a message's record, and the index
)

// openSnapshot returns a snapshot as it should be uploaded.
func openSnapshot(name string) (io.ReadCloser, error) {
	late, err := indexIsLate(name)
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", name, err)
	}
	snapshot, err := os.Open(name)
	if err != nil || !late {
		return snapshot, err
	}
	r, w := io.Pipe()
	go func() {
		defer snapshot.Close()
		w.CloseWithError(copyWithoutIndex(w, snapshot))
	}()
	return r, nil
}

// indexIsLate reports whether an index follows the blocks, and names another last record.
func indexIsLate(name string) (bool, error) {
	if archive, err := isArchive(name); archive || err != nil {
		return false, err
	}
	snapshot, err := os.Open(name)
	if err != nil {
		return false, err
	}
	defer snapshot.Close()
	var lastRecord []byte
	for files := tar.NewReader(s2.NewReader(snapshot)); ; {
		file, err := files.Next()
		if errors.Is(err, io.EOF) {
			return false, nil
		} else if err != nil {
			return false, err
		}
		if file.Name == indexFile {
			end, err := lastBytes(files, file.Size, 2*recordCheck)
			return lastRecord != nil && !bytes.HasPrefix(end, lastRecord), err
		}
		if block, _ := path.Match(blockFiles, file.Name); block {
			if lastRecord, err = lastBytes(files, file.Size, recordCheck); err != nil {
				return false, err
			}
		}
	}
}

// lastBytes returns the last n bytes of a file, or zeros if it has fewer.
func lastBytes(file io.Reader, size, n int64) ([]byte, error) {
	if size < n {
		return make([]byte, n), nil
	}
	if _, err := io.CopyN(io.Discard, file, size-n); err != nil {
		return nil, err
	}
	return io.ReadAll(file)
}

func copyWithoutIndex(to io.Writer, from io.Reader) error {
	compressed := s2.NewWriter(to, s2.WriterConcurrency(1))
	for in, out := tar.NewReader(s2.NewReader(from)), tar.NewWriter(compressed); ; {
		file, err := in.Next()
		switch {
		case errors.Is(err, io.EOF):
			return errors.Join(out.Close(), compressed.Close())
		case err != nil:
			return err
		case file.Name == indexFile:
			continue
		}
		if err := out.WriteHeader(file); err != nil {
			return err
		}
		if _, err := io.Copy(out, in); err != nil { //nolint:gosec // it is streamed to the server, which has its own limits
			return err
		}
	}
}

// isArchive reports whether a snapshot has the format of nats-server 2.15 and later.
// That is compressed too, but its first bytes stay readable.
func isArchive(name string) (bool, error) {
	snapshot, err := os.Open(name)
	if err != nil {
		return false, err
	}
	defer snapshot.Close()
	start, err := io.ReadAll(io.LimitReader(snapshot, 64))
	return bytes.Contains(start, []byte("NATSARC1")), err
}
