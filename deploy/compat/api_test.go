package compat

import (
	"archive/zip"
	"bytes"
	"go/token"
	"go/types"
	"io"
	"io/fs"
	"slices"
	"strings"
	"testing"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/gcexportdata"
	"golang.org/x/tools/go/packages"

	"github.com/evenhand/evenhand/deploy/internal/local"
)

const module = "github.com/evenhand/evenhand"

func TestGoAPIOfEveryReleaseStillCompiles(t *testing.T) {
	today := loadAPI(t, local.Root(t))
	eachRelease(t, "api.zip", func(t *testing.T, recorded []byte) {
		for _, change := range incompatible(decodeAPI(t, recorded), today) {
			t.Error(change)
		}
	})
}

func TestAPIGuardNoticesALostNameAndALostPackage(t *testing.T) {
	recorded := read(t, "testdata", local.FirstRelease, "api.zip")
	released, later := decodeAPI(t, recorded), decodeAPI(t, recorded)
	first, last := released.Packages[0], released.Packages[len(released.Packages)-1]
	first.Scope().Insert(types.NewVar(token.NoPos, first, "Dropped", types.Typ[types.Int]))
	later.Packages = later.Packages[:len(later.Packages)-1]

	want := []string{"./messages.Dropped: removed", "package " + last.Path() + ": removed"}
	if got := incompatible(released, later); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func incompatible(released, today *apidiff.Module) (changes []string) {
	for _, change := range apidiff.ModuleChanges(released, today).Changes {
		if !change.Compatible {
			changes = append(changes, change.Message)
		}
	}
	slices.Sort(changes)
	return changes
}

// loadAPI returns the packages in a source tree that another module can import.
func loadAPI(t *testing.T, root string) *apidiff.Module {
	t.Helper()
	config := &packages.Config{Context: t.Context(), Dir: root, Mode: packages.NeedName}
	all, err := packages.Load(config, "./messages/...", "./solver/...", "./worker/...")
	check(t, err)
	var public []string
	for _, p := range all {
		if p.Name != "main" && !slices.Contains(strings.Split(p.PkgPath, "/"), "internal") {
			public = append(public, p.PkgPath)
		}
	}
	config.Mode |= packages.NeedTypes
	loaded, err := packages.Load(config, public...)
	check(t, err)
	api := &apidiff.Module{Path: module}
	for _, p := range loaded {
		if len(p.Errors) > 0 {
			t.Fatal(p.Errors)
		}
		api.Packages = append(api.Packages, p.Types)
	}
	slices.SortFunc(api.Packages, func(a, b *types.Package) int { return strings.Compare(a.Path(), b.Path()) })
	return api
}

func encodeAPI(t *testing.T, api *apidiff.Module) []byte {
	t.Helper()
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	entry, err := w.Create("module")
	check(t, err)
	_, err = io.WriteString(entry, api.Path)
	check(t, err)
	for _, p := range api.Packages {
		entry, err := w.Create(p.Path() + ".x")
		check(t, err)
		// Without a file set, it holds no path of the machine that wrote it.
		check(t, gcexportdata.Write(entry, nil, p))
	}
	check(t, w.Close())
	return archive.Bytes()
}

func decodeAPI(t *testing.T, archive []byte) *apidiff.Module {
	t.Helper()
	files, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	check(t, err)
	api := &apidiff.Module{Path: module}
	for _, file := range files.File {
		if path, isPackage := strings.CutSuffix(file.Name, ".x"); isPackage {
			data, err := fs.ReadFile(files, file.Name)
			check(t, err)
			p, err := gcexportdata.Read(bytes.NewReader(data), token.NewFileSet(), map[string]*types.Package{}, path)
			check(t, err)
			api.Packages = append(api.Packages, p)
		}
	}
	return api
}
