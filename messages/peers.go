package messages

import (
	"slices"
	"strconv"
	"strings"
)

// foldAll returns specialties as a ledger keeps them: folded, sorted, each once.
func foldAll(specialties []string) []string {
	var folded []string
	for _, s := range specialties {
		if s = fold(s); s != "" {
			folded = append(folded, strings.Clone(s))
		}
	}
	slices.Sort(folded)
	return slices.Compact(folded)
}

// kinship says how much a doctor's peers have in common with the doctor.
type kinship int

const (
	nobody kinship = iota
	sameTeam
	sharedSpecialty
	sameSpecialties
)

// peers is the mean of some value over a doctor's peers.
type peers struct {
	kinship kinship
	mean    float64
}

// A circle finds a doctor's peers among some accounts. It works on cohorts,
// the doctors with the same specialties, of which a team has few.
type circle struct {
	all         cohort
	bySet       map[string]*cohort
	bySpecialty map[string][]*cohort
	found       map[string]peers
}

type cohort struct {
	sum, size float64
	// visit keeps a cohort that shares two specialties from counting twice.
	visit int
}

func (c *cohort) add(sum, size float64) { c.sum, c.size = c.sum+sum, c.size+size }

func newCircle(accounts []*Account, value func(*Account) float64) *circle {
	c := &circle{bySet: map[string]*cohort{}, bySpecialty: map[string][]*cohort{}, found: map[string]peers{}}
	for _, a := range accounts {
		set := a.specialtySet()
		if c.bySet[set] == nil {
			c.bySet[set] = new(cohort)
			for _, s := range a.Specialties {
				c.bySpecialty[s] = append(c.bySpecialty[s], c.bySet[set])
			}
		}
		c.bySet[set].add(value(a), 1)
		c.all.add(value(a), 1)
	}
	return c
}

func (c *circle) peers(a *Account) peers {
	set := a.specialtySet()
	if same := c.bySet[set]; same != nil {
		return peers{sameSpecialties, same.sum / same.size}
	}
	p, ok := c.found[set]
	if ok {
		return p
	}
	var related cohort
	visit := len(c.found) + 1
	for _, s := range a.Specialties {
		for _, other := range c.bySpecialty[s] {
			if other.visit != visit {
				other.visit = visit
				related.add(other.sum, other.size)
			}
		}
	}
	switch {
	case related.size > 0:
		p = peers{sharedSpecialty, related.sum / related.size}
	case c.all.size > 0:
		p = peers{sameTeam, c.all.sum / c.all.size}
	default:
		p = peers{kinship: nobody}
	}
	c.found[set] = p
	return p
}

// specialtySet is equal for two accounts exactly when their specialties are.
func (a *Account) specialtySet() string {
	var set []byte
	for _, s := range a.Specialties {
		set = strconv.AppendQuote(set, s)
	}
	return string(set)
}
