package worklist

import (
	"errors"
	"fmt"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/evenhand/evenhand/messages"
)

// An Export is a whole list with its journal. To carry one on, set List to the
// next and append its entry.
type Export struct {
	List *List
	// Entries run from List.FirstRevision() to List.Revision().
	Entries []Entry
}

// Export returns the list with all its entries.
func (l *List) Export(journal Journal) (*Export, error) {
	x := &Export{List: l}
	for revision := l.First; revision != 0 && revision <= l.Revision(); revision++ {
		entry, err := journal(revision)
		if err != nil {
			return nil, fmt.Errorf("read entry %d of the worklist: %w", revision, err)
		}
		x.Entries = append(x.Entries, entry)
	}
	return x, nil
}

// Entry is the export's [Journal].
func (x *Export) Entry(revision uint64) (Entry, error) {
	if i := revision - x.List.First; revision >= x.List.First && i < uint64(len(x.Entries)) {
		return x.Entries[i], nil
	}
	return Entry{}, fmt.Errorf("the export has no entry %d", revision)
}

// Encode returns one JSON object, with each entry on a line of its own. Only the
// journal is written, since the list follows from it.
func (x *Export) Encode() ([]byte, error) {
	l := x.List
	if l.First == 0 || uint64(len(x.Entries)) != l.Revision()-l.First+1 {
		return nil, fmt.Errorf("the worklist runs from revision %d to %d, but the export has %d entries", l.First, l.Revision(), len(x.Entries))
	}
	if err := messages.CheckName(l.Team()); err != nil {
		return nil, fmt.Errorf("team %w", err)
	}
	data := fmt.Appendf(nil, `{"version":%d,"team":%q,"revision":%d,"journal":[`, formatVersion, l.Team(), l.Revision())
	for i, entry := range x.Entries {
		line, err := entry.Encode()
		if err != nil {
			return nil, fmt.Errorf("write entry %d of the worklist: %w", entry.Revision, err)
		}
		if i > 0 {
			data = append(data, ',')
		}
		data = append(append(data, '\n'), line...)
	}
	return append(data, "\n]}"...), nil
}

// ParseExport reads an export, and replays and checks its journal. For a later
// format the error wraps [ErrNewerFormat].
func ParseExport(data []byte) (*Export, error) {
	x, err := parseExport(data)
	if err != nil {
		return nil, fmt.Errorf("not a valid worklist: %w", err)
	}
	return x, nil
}

func parseExport(data []byte) (*Export, error) {
	var stored struct {
		Version  int              `json:"version"`
		Team     string           `json:"team"`
		Revision uint64           `json:"revision"`
		Journal  []jsontext.Value `json:"journal"`
	}
	if err := parseVersioned(data, &stored, &stored.Version); err != nil {
		return nil, err
	}
	if err := messages.CheckName(stored.Team); err != nil {
		return nil, fmt.Errorf("team %w", err)
	}
	x := &Export{List: New(messages.NewLedger(stored.Team)), Entries: make([]Entry, len(stored.Journal))}
	for i, line := range stored.Journal {
		// A tool may have indented the file, and the refs in it.
		err := line.Compact()
		if err == nil {
			x.Entries[i], err = ParseEntry(line)
		}
		if err == nil && x.Entries[i].First != (i == 0) {
			err = errors.New("a journal has one first entry, at its start")
		}
		if err == nil {
			err = x.List.apply(x.Entries[i])
		}
		if err != nil {
			return nil, fmt.Errorf("/journal/%d: %w", i, err)
		}
	}
	if len(x.Entries) == 0 || x.List.Revision() != stored.Revision {
		return nil, fmt.Errorf("its journal ends at revision %d, not %d", x.List.Revision(), stored.Revision)
	}
	return x, nil
}

// Import returns the export as that of a team which is at revision after. Its
// entries are renumbered, if need be, to begin above that. The first is
// [Entry.First], so appending them to the team's journal replaces what was there.
func (x *Export) Import(team string, after uint64) *Export {
	l := x.List.clone()
	// However high an edited file has set its revision, there is room to count on.
	first := max(min(l.First, messages.MaxInteger/2), after+1)
	l.header.Team, l.header.Revision, l.First = team, l.Revision()-l.First+first, first
	entries := slices.Clone(x.Entries)
	for i := range entries {
		entries[i].Revision = first + uint64(i)
	}
	return &Export{List: l, Entries: entries}
}
