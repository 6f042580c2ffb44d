package sheet

import (
	"fmt"
	"slices"
	"strings"

	"github.com/evenhand/evenhand/messages"
)

// A roster finds doctors by what people type for them.
type roster struct {
	ids    []string
	byName map[string]string
}

// nameKey also evens out the apostrophe, which word processors curl.
func nameKey(name string) string {
	return strings.ReplaceAll(strings.ReplaceAll(fold(name), ", ", ","), "’", "'")
}

// enrol returns a name's id: the spelling in which it was first enrolled.
func (t *roster) enrol(name string) string {
	if id, known := t.byName[nameKey(name)]; known {
		return id
	}
	t.ids, t.byName[nameKey(name)] = append(t.ids, name), name
	return name
}

// find reads a list of names, in which a comma may also be part of one, as in "Lee, Ann".
func (t *roster) find(list string) (ids, unknown []string) {
	if id, known := t.byName[nameKey(list)]; known {
		return []string{id}, nil
	}
	const mostParts = 3
	for _, item := range split(list, strings.ReplaceAll(listMarks, ",", "")) {
		for parts := split(item, ","); len(parts) > 0; {
			n, id := min(len(parts), mostParts)+1, ""
			for id == "" && n > 1 {
				n--
				id = t.byName[nameKey(strings.Join(parts[:n], ","))]
			}
			if id == "" {
				unknown = append(unknown, parts[0])
			} else if !slices.Contains(ids, id) {
				ids = append(ids, id)
			}
			parts = parts[n:]
		}
	}
	return ids, unknown
}

// numbered returns n doctors who are all alike.
func numbered(n int) ([]messages.Doctor, *roster) {
	team, list := &roster{byName: map[string]string{}}, make([]messages.Doctor, n)
	for i := range list {
		list[i].ID = team.enrol(fmt.Sprint("Doctor ", i+1))
		team.byName[fmt.Sprint(i+1)] = list[i].ID
	}
	return list, team
}
