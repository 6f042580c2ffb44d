package deploy

import (
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// files returns the repository's files that have an ending.
func files(t *testing.T, ending string) (paths []string) {
	t.Helper()
	err := filepath.WalkDir("..", func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ending) {
			paths = append(paths, path)
		}
		return err
	})
	if err != nil || len(paths) == 0 {
		t.Fatalf("no file ends in %s: %v", ending, err)
	}
	return paths
}

func TestManualLinksToFilesThatExist(t *testing.T) {
	link := regexp.MustCompile(`(?:\]\(|src=")([^):"#]+)[)"#]`)
	for _, page := range files(t, ".md") {
		for _, match := range link.FindAllStringSubmatch(read(t, page), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), match[1])); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}

func TestManualCitesTestsAndBenchmarksThatExist(t *testing.T) {
	var source strings.Builder
	for _, file := range files(t, "_test.go") {
		source.WriteString(read(t, file))
	}
	cited := regexp.MustCompile("`((?:Test|Benchmark)\\w+)`")
	for _, page := range files(t, ".md") {
		for _, match := range cited.FindAllStringSubmatch(read(t, page), -1) {
			if !strings.Contains(source.String(), "\nfunc "+match[1]+"(") {
				t.Errorf("%s cites %s, which does not exist", page, match[1])
			}
		}
	}
}
