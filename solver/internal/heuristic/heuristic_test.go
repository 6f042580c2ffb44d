package heuristic

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/bits-and-blooms/bitset"

	"github.com/evenhand/evenhand/solver/internal/effort"
	"github.com/evenhand/evenhand/solver/internal/group"
)

func all() []func(Run) group.Placement {
	return []func(Run) group.Placement{H1, H2, H3, H4, H5, H6, H7, H8}
}

func plainGroup(doctors int, pages []int64) *group.Group {
	g := &group.Group{Pools: []*bitset.BitSet{bitset.New(uint(doctors)).SetAll()}, Priorities: []int{0}, Seats: len(pages)}
	for range doctors {
		g.Doctors = append(g.Doctors, group.Doctor{Capacity: 1000, MaxPages: group.NoCap, MaxReports: group.NoCap})
	}
	for i, p := range pages {
		g.Jobs = append(g.Jobs, group.Job{Pages: p, Reports: 1, ByRank: []group.Count{{Reports: 1}}, First: i, Seats: 1})
	}
	return g
}

func randomPages(rng *rand.Rand, n int) []int64 {
	pages := make([]int64, n)
	for i := range pages {
		pages[i] = 1 + rng.Int64N(12)
	}
	return pages
}

func newRun(ctx context.Context, g *group.Group, iterations int) Run {
	return Run{
		Group: g, Iterations: iterations, LowerBound: -1,
		Meter: effort.NewMeter(ctx, math.MaxInt64), Rand: rand.New(rand.NewPCG(1, 2)),
	}
}

// literal is the paper's heuristics written as it words them, with no thought
// of speed. It draws random numbers as the real ones do.
type literal struct {
	pages   []int64
	doctors int
	sampler sampler
	best    group.Placement
	bestGap int64
}

func (l *literal) pass(order []int, pick func(totals []int64, previous int) int) {
	totals, placement, previous := make([]int64, l.doctors), make(group.Placement, len(order)), -1
	for _, i := range order {
		previous = pick(totals, previous)
		placement[i] = previous
		totals[previous] += l.pages[i]
	}
	var gap int64
	for _, total := range totals {
		gap += total - slices.Min(totals)
	}
	if l.best == nil || gap < l.bestGap {
		l.best, l.bestGap = placement, gap
	}
}

func leastLoaded(totals []int64, _ int) int { return slices.Index(totals, slices.Min(totals)) }

func (l *literal) randomPass(order []int, number int) {
	l.pass(order, func(totals []int64, previous int) int {
		without := map[int]int{3: -1, 4: previous, 5: slices.Index(totals, slices.Max(totals))}[number]
		var choice []int
		for d := range totals {
			if d != without || len(totals) == 1 {
				choice = append(choice, d)
			}
		}
		return choice[l.sampler.below(len(choice), -1)]
	})
}

func (l *literal) twoPilePass(order []int) {
	var piles [2][]int
	var weights [2]int64
	for _, i := range order {
		lighter := slices.Index(weights[:], min(weights[0], weights[1]))
		piles[lighter] = append(piles[lighter], i)
		weights[lighter] += l.pages[i]
	}
	var merged []int
	var coins uint64
	for len(piles[0]) > 0 && len(piles[1]) > 0 {
		if len(merged)%64 == 0 {
			coins = l.sampler.rng.Uint64()
		}
		pile := coins >> (len(merged) % 64) & 1
		merged, piles[pile] = append(merged, piles[pile][0]), piles[pile][1:]
	}
	l.pass(slices.Concat(merged, piles[0], piles[1]), leastLoaded)
}

func (l *literal) run(number, iterations int) group.Placement {
	var given []int
	for i := range l.pages {
		given = append(given, i)
	}
	ascending := slices.SortedStableFunc(slices.Values(given), func(a, b int) int { return cmp.Compare(l.pages[a], l.pages[b]) })
	descending := slices.SortedStableFunc(slices.Values(given), func(a, b int) int { return cmp.Compare(l.pages[b], l.pages[a]) })
	if number <= 2 {
		l.pass([][]int{descending, ascending}[number-1], leastLoaded)
		return l.best
	}
	for _, order := range [][]int{given, ascending, descending} {
		for i := range iterations {
			switch number {
			case 6:
				l.randomPass(order, 3)
				l.randomPass(order, 4)
				l.randomPass(order, 5)
			case 7:
				for k := range 3 {
					l.randomPass(order, 3+(3*i+k)/iterations)
				}
			case 8:
				l.twoPilePass(order)
			default:
				l.randomPass(order, number)
			}
		}
	}
	return l.best
}

func TestHeuristicsDoWhatThePaperSays(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 150 {
		doctors, pages := 1+rng.IntN(9), randomPages(rng, 1+rng.IntN(1+rng.IntN(150)))
		for i, h := range all() {
			want := (&literal{pages: pages, doctors: doctors, sampler: sampler{rng: rand.New(rand.NewPCG(1, 2))}}).run(i+1, 4)
			if got := h(newRun(t.Context(), plainGroup(doctors, pages), 4)); !slices.Equal(got, want) {
				t.Fatalf("H%d on %v for %d doctors:\n got %v\nwant %v", i+1, pages, doctors, got, want)
			}
		}
	}
}

func TestBothAssignersAgreeWhereNoRuleBinds(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for range 200 {
		g := plainGroup(2+rng.IntN(70), randomPages(rng, 1+rng.IntN(100)))
		for d := range g.Doctors {
			g.Doctors[d].Load = rng.Int64N(3)
		}
		order := Run{Group: g}.asGiven()
		for i, pass := range []func(assigner) bool{
			func(t assigner) bool { return t.assignToLeastLoaded(order) },
			func(t assigner) bool { return t.assignAtRandom(order, skipNobody) },
			func(t assigner) bool { return t.assignAtRandom(order, skipPrevious) },
			func(t assigner) bool { return t.assignAtRandom(order, skipBusiest) },
		} {
			plain, ruled := newPlainAssigner(newRun(t.Context(), g, 1)), newRuledAssigner(newRun(t.Context(), g, 1))
			pass(plain)
			pass(ruled)
			if !slices.Equal(plain.best(), ruled.best()) {
				t.Fatalf("pass %d: plain %v, ruled %v", i, plain.best(), ruled.best())
			}
		}
	}
}

func TestStoppingAtTheLowerBoundChangesNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for range 50 {
		g := plainGroup(2+rng.IntN(3), randomPages(rng, 12))
		for i, h := range all()[2:] {
			full, early := newRun(t.Context(), g, 50), newRun(t.Context(), g, 50)
			want := h(full)
			early.LowerBound = g.Gap(g.Outcome(want).Totals)
			if got := h(early); !slices.Equal(got, want) || early.Meter.Spent() >= full.Meter.Spent() {
				t.Fatalf("H%d: %v after %d steps, but %v after all %d", i+3, got, early.Meter.Spent(), want, full.Meter.Spent())
			}
		}
	}
}

// eachKindOfGroup calls f with a plain group and with one under a rule.
func eachKindOfGroup(f func(*group.Group)) {
	for _, capacity := range []int64{1000, 500} {
		g := plainGroup(7, randomPages(rand.New(rand.NewPCG(9, 10)), 40))
		g.Doctors[0].Capacity = capacity
		f(g)
	}
}

func TestIterationsAllocateNothing(t *testing.T) {
	eachKindOfGroup(func(g *group.Group) {
		for i, h := range all() {
			allocations := func(iterations int) float64 {
				return testing.AllocsPerRun(5, func() { h(newRun(t.Context(), g, iterations)) })
			}
			if one, many := allocations(1), allocations(30); many != one {
				t.Errorf("H%d allocates %v times for one iteration and %v for 30", i+1, one, many)
			}
		}
	})
}

func TestCancelledRunStillPlacesEverything(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	eachKindOfGroup(func(g *group.Group) {
		for i, h := range all() {
			r := newRun(ctx, g, math.MaxInt32)
			if got := h(r); slices.Contains(got, group.Nobody) || !r.Meter.Interrupted() {
				t.Errorf("H%d placed %v, interrupted: %t", i+1, got, r.Meter.Interrupted())
			}
		}
	})
}

func TestSuccessiveRollsAreEvenAndUnrelated(t *testing.T) {
	d := sampler{rng: rand.New(rand.NewPCG(11, 12))}
	var pairs [4][4]int
	for range 90_000 {
		pairs[d.below(4, 2)][d.below(4, 2)]++
	}
	for a, row := range pairs {
		for b, n := range row {
			if skipped := a == 2 || b == 2; skipped && n > 0 || !skipped && (n < 9_600 || n > 10_400) {
				t.Errorf("%d then %d came %d times", a, b, n)
			}
		}
	}
}
