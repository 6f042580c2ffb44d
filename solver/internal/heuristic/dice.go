package heuristic

import (
	"math/bits"
	"math/rand/v2"
)

// rollsPerDraw leaves a bias below 2⁻²⁷ at 5,000 sides.
const rollsPerDraw = 3

// dice get several rolls out of each 64 random bits, which would otherwise be
// most of the cost of a random pass. The bits are read as a fraction: times the
// number of sides, its whole part is a roll and the rest is a fraction again.
type dice struct {
	rng      *rand.Rand
	fraction uint64
	left     int
}

// roll returns a number below sides other than shunned, which is negative
// to shun none. The only side there is cannot be shunned.
func (d *dice) roll(sides, shunned int) int {
	if d.left == 0 {
		d.fraction, d.left = d.rng.Uint64(), rollsPerDraw
	}
	d.left--
	if shunned < 0 || sides == 1 {
		shunned = sides
	} else {
		sides--
	}
	var roll uint64
	roll, d.fraction = bits.Mul64(d.fraction, uint64(sides))
	// One more from the shunned side on, without a branch to mispredict.
	return int(roll) + int(uint64(shunned-1-int(roll))>>63)
}
