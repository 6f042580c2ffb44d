package cover

import (
	"cmp"
	"slices"

	"github.com/evenhand/evenhand/solver/internal/effort"
)

// fullPrice is a price of 1 in whole numbers. Times the pages of all reports,
// which no need exceeds, it fits an int64.
const fullPrice = 1 << 24

// maxLinks keeps a knapsack within a few tens of megabytes.
const maxLinks = 1 << 19

// A bundle is some reports of one size, taken all or none.
type bundle struct {
	row, count   int32
	pages, price int64 // of one report
}

// A knapsack finds the cheapest set of reports that meets a need. It works in
// whole numbers alone, because proofs rest on it.
type knapsack struct {
	bundles     []bundle // lowest price per page first
	front, next []partial
	links       []link
}

// A partial is a set of bundles that does not meet the need yet.
type partial struct {
	pages, price int64
	last         int32 // in links, or −1
}

type link struct{ bundle, previous int32 }

// offer sets out the stock of each size at its price, for needs up to most.
// Bundles of 1, 2, 4, … reports can make up every count.
func (k *knapsack) offer(sizes []int64, stock []int, prices []int64, most int64) {
	k.bundles = k.bundles[:0]
	for row, pages := range sizes {
		left := int64(stock[row])
		if left > 1 {
			left = min(left, ceilDiv(most, pages))
		}
		for count := int64(1); left > 0; count *= 2 {
			count = min(count, left)
			k.bundles = append(k.bundles, bundle{row: int32(row), count: int32(count), pages: pages, price: prices[row]})
			left -= count
		}
	}
	slices.SortFunc(k.bundles, func(a, b bundle) int {
		if c := cmp.Compare(a.price*b.pages, b.price*a.pages); c != 0 {
			return c
		}
		return int(cmp.Or(a.row-b.row, a.count-b.count))
	})
}

// cheapest returns the lowest price of a set that meets need, and the set; or
// limit and nil if none costs less. If ok is false it gave up and knows nothing.
//
// It keeps only the partial sets that no other beats in both pages and price
// (Nemhauser and Ullmann), and that could still end below the best price. So it
// costs O(bundles × need) at worst, and far less where pages are large.
func (k *knapsack) cheapest(need, limit int64, meter *effort.Meter) (price int64, set pattern, ok bool) {
	k.front, k.links = append(k.front[:0], partial{last: -1}), k.links[:0]
	best := link{bundle: -1}
	for i := 0; i < len(k.bundles) && len(k.front) > 0; i++ {
		if !meter.Spend(int64(8+7*len(k.front))) || len(k.links) > maxLinks {
			return 0, nil, false
		}
		l := k.bundles[i]
		// The front falls in pages and price, so those that the bundle completes come first.
		open := 0
		for ; open < len(k.front) && k.front[open].pages+l.pages*int64(l.count) >= need; open++ {
			if price := k.front[open].price + l.price*int64(l.count); price < limit {
				limit, best = price, link{bundle: int32(i), previous: k.front[open].last}
			}
		}
		k.merge(i, open, need, limit)
	}
	if best.bundle < 0 {
		return limit, nil, true
	}
	set = make(pattern, 0, 8)
	for at := best; ; at = k.links[at.previous] {
		for range k.bundles[at.bundle].count {
			set = append(set, k.bundles[at.bundle].row)
		}
		if at.previous < 0 {
			return limit, set, true
		}
	}
}

// merge adds to the front its own entries from open onwards, with bundle i.
func (k *knapsack) merge(i, open int, need, limit int64) {
	l := k.bundles[i]
	pages, price := l.pages*int64(l.count), l.price*int64(l.count)
	without, with, next := k.front, k.front[open:], k.next[:0]
	for cheapest := limit; len(without) > 0 || len(with) > 0; {
		var p partial
		taken := len(without) == 0 || len(with) > 0 && with[0].pages+pages > without[0].pages
		if taken {
			p, with = partial{with[0].pages + pages, with[0].price + price, with[0].last}, with[1:]
		} else {
			p, without = without[0], without[1:]
		}
		// No later bundle has a lower price per page than this one.
		if p.price >= cheapest || (need-p.pages)*l.price >= (limit-p.price)*l.pages {
			continue
		}
		if taken {
			k.links = append(k.links, link{bundle: int32(i), previous: p.last})
			p.last = int32(len(k.links) - 1)
		}
		if last := len(next) - 1; last >= 0 && next[last].pages == p.pages {
			next = next[:last]
		}
		next, cheapest = append(next, p), p.price
	}
	k.front, k.next = next, k.front
}
