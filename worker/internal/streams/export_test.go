package streams

import (
	"slices"
	"testing"
)

// AddOptional puts one more stream in the table, as a later release would.
func AddOptional(t *testing.T, kind Kind) {
	before := table
	table = slices.Insert(slices.Clone(table), 0, definition{kind: kind, tokens: "*", optional: true})
	t.Cleanup(func() { table = before })
}

var CheckVersion = checkVersion
