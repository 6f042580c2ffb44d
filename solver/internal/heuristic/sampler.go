package heuristic

import (
	"math/bits"
	"math/rand/v2"
)

// samplesPerDraw leaves a bias below 2⁻²⁷ at 5,000 doctors.
const samplesPerDraw = 3

// A sampler gets several random numbers out of each 64 random bits, which would
// otherwise be most of the cost of a random pass. The bits are read as a fraction:
// times n, its whole part is a number below n and the rest is a fraction again.
type sampler struct {
	rng      *rand.Rand
	fraction uint64
	left     int
}

// below returns a number below n other than skipped, which is negative to skip
// none. Where n is 1 nothing is skipped.
func (s *sampler) below(n, skipped int) int {
	if s.left == 0 {
		s.fraction, s.left = s.rng.Uint64(), samplesPerDraw
	}
	s.left--
	if skipped < 0 || n == 1 {
		skipped = n
	} else {
		n--
	}
	var sample uint64
	sample, s.fraction = bits.Mul64(s.fraction, uint64(n))
	// One more from the skipped number on, without a branch to mispredict.
	return int(sample) + int(uint64(skipped-1-int(sample))>>63)
}
