//go:build unix

package brokers

import (
	"archive/tar"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/s2"

	"github.com/evenhand/evenhand/deploy/internal/local"
	"github.com/evenhand/evenhand/deploy/internal/traffic"
	"github.com/evenhand/evenhand/messages"
)

// Most servers before 2.15 copy a stream's index after its messages. This makes
// the backup that they give if a decision is stored between the two.
func TestOldestServersSnapshotWithALateIndexLosesNoDecision(t *testing.T) {
	t.Parallel()
	evenhand, results := local.Current(t), messages.DefaultPrefix.ResultStream()
	live, source := oldestServer(t, evenhand), newSource("late", 1)
	live.startWorker(t)
	decideAndBackUp := func() string {
		must(t, live.intake.Send(t.Context(), traffic.Good(source.Plain())))
		live.gather(t, nil)
		dir := filepath.Join(t.TempDir(), "backup")
		live.evenhand.Run(t, "backup", dir)
		return dir
	}
	early, dir := decideAndBackUp(), decideAndBackUp()

	snapshot := filepath.Join(results, "stream.tar.s2")
	isIndex := func(f tarFile) bool { return f.Name == "msgs/index.db" }
	later := readTar(t, filepath.Join(dir, snapshot))
	writeTar(t, filepath.Join(dir, snapshot),
		append(slices.DeleteFunc(readTar(t, filepath.Join(early, snapshot)), isIndex), later[slices.IndexFunc(later, isIndex)]))
	stream, err := live.js.Stream(t.Context(), results)
	must(t, err)
	second, err := stream.GetMsg(t.Context(), 2)
	must(t, err)
	tail, err := json.Marshal(struct {
		Sequence uint64 `json:"sequence"`
		Subject  string `json:"subject"`
		Data     []byte `json:"data"`
	}{second.Sequence, second.Subject, second.Data})
	must(t, err)
	must(t, os.WriteFile(filepath.Join(dir, results, "tail.v1.jsonl"), tail, 0o600))
	renewChecksums(t, dir)

	data := t.TempDir()
	evenhand.Run(t, "restore", dir, "--data", data)
	e := serve(t, evenhand, data).gather(t, live.intake.Sent())
	clear(e.AnsweredAt) // the last answer has the time of the restore
	check(t, e)
}

type tarFile struct {
	*tar.Header
	data []byte
}

func readTar(t *testing.T, name string) (files []tarFile) {
	t.Helper()
	file, err := os.Open(name)
	must(t, err)
	defer file.Close()
	for in := tar.NewReader(s2.NewReader(file)); ; {
		header, err := in.Next()
		if errors.Is(err, io.EOF) {
			return files
		}
		must(t, err)
		data, err := io.ReadAll(in)
		must(t, err)
		files = append(files, tarFile{header, data})
	}
}

func writeTar(t *testing.T, name string, files []tarFile) {
	t.Helper()
	file, err := os.Create(name)
	must(t, err)
	compressed := s2.NewWriter(file)
	out := tar.NewWriter(compressed)
	for _, f := range files {
		must(t, out.WriteHeader(f.Header))
		_, err := out.Write(f.data)
		must(t, err)
	}
	must(t, errors.Join(out.Close(), compressed.Close(), file.Close()))
}

func renewChecksums(t *testing.T, dir string) {
	t.Helper()
	names, err := fs.Glob(os.DirFS(dir), "*/*")
	must(t, err)
	var list strings.Builder
	for _, name := range names {
		data, err := os.ReadFile(filepath.Join(dir, name))
		must(t, err)
		fmt.Fprintf(&list, "%x  %s\n", sha256.Sum256(data), name)
	}
	must(t, os.WriteFile(filepath.Join(dir, "SHA256SUMS"), []byte(list.String()), 0o600))
}
