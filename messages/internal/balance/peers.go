package balance

import "encoding/binary"

// Peers gives the mean of some value over a doctor's peers: those with the same
// specialties; failing that, with one in common; failing that, all. It works on
// groups with the same specialties, of which a team has few. Add everyone first.
type Peers struct {
	all         group
	bySet       map[string]*group
	bySpecialty map[string][]*group
	found       map[string]found
	key         []byte
}

// A match says how much a doctor's peers have in common with the doctor.
type match int

const (
	nobody match = iota
	sameTeam
	sharedSpecialty
	sameSpecialties
)

type found struct {
	match match
	mean  float64
}

type group struct {
	sum, weight float64
	// visit keeps a group that shares two specialties from counting twice.
	visit int
}

func (g *group) add(sum, weight float64) { g.sum, g.weight = g.sum+sum, g.weight+weight }

// Add counts a doctor, whose specialties are folded. A mean is Σ sum ÷ Σ weight,
// and a group without weight is nobody's peers.
func (p *Peers) Add(specialties []string, sum, weight float64) {
	if p.bySet == nil {
		p.bySet, p.bySpecialty = map[string]*group{}, map[string][]*group{}
	}
	p.setKey(specialties)
	g := p.bySet[string(p.key)]
	if g == nil {
		g = new(group)
		p.bySet[string(p.key)] = g
		for _, s := range specialties {
			p.bySpecialty[s] = append(p.bySpecialty[s], g)
		}
	}
	g.add(sum, weight)
	p.all.add(sum, weight)
}

// Mean returns the mean for a doctor with those specialties, or 0 without peers.
func (p *Peers) Mean(specialties []string) float64 { return p.of(specialties).mean }

func (p *Peers) of(specialties []string) found {
	p.setKey(specialties)
	if same := p.bySet[string(p.key)]; same != nil && same.weight > 0 {
		return found{sameSpecialties, same.sum / same.weight}
	}
	f, ok := p.found[string(p.key)]
	if ok {
		return f
	}
	var related group
	visit := len(p.found) + 1
	for _, s := range specialties {
		for _, other := range p.bySpecialty[s] {
			if other.visit != visit {
				other.visit = visit
				related.add(other.sum, other.weight)
			}
		}
	}
	switch {
	case related.weight > 0:
		f = found{sharedSpecialty, related.sum / related.weight}
	case p.all.weight > 0:
		f = found{sameTeam, p.all.sum / p.all.weight}
	default:
		f = found{match: nobody}
	}
	if p.found == nil {
		p.found = map[string]found{}
	}
	p.found[string(p.key)] = f
	return f
}

// setKey makes p.key equal for two doctors exactly when their specialties are.
func (p *Peers) setKey(specialties []string) {
	p.key = p.key[:0]
	for _, s := range specialties {
		p.key = append(binary.AppendUvarint(p.key, uint64(len(s))), s...)
	}
}
