package evidence

import (
	"context"
	"sync/atomic"

	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/modularity"
	"github.com/cdbn/cdbn/internal/rowsum"
)

// sums is a group's units, volume, squares and inside as whole numbers, and then its mass.
type sums [5]uint64

// Flat is Weigh for a partition of all the nodes, whose labels are below communities. It
// also returns the terms of the objective.
//
// It reads the graph once, unless the loan has no room for the sums of all communities.
func Flat(ctx context.Context, loan leiden.Loan, labels []uint32, communities int, onBlock func()) (Evidence, modularity.Shares, error) {
	bins := make([][weightBins]arcCount, loan.Workers)
	var whole outerSums
	var masses modularity.Sums
	var inside, weight uint64
	for first, room := 0, len(loan.Wide)/len(sums{}); first < communities; first += room {
		table := loan.Wide[:min(room, communities-first)*len(sums{})]
		clear(table)
		adders := make([]adder, loan.Workers)
		for w := range adders {
			adders[w] = adder{labels: labels, first: uint32(first), table: table, bins: &bins[w], bySize: loan.BySize}
		}
		err := graph.Scan(ctx, loan.Graph, graph.Targets|graph.WholeWeights, loan.Workers, func(worker, _ int, block *graph.Block) error {
			adders[worker].addBlock(block)
			onBlock()
			return nil
		})
		if err != nil {
			return Evidence{}, modularity.Shares{}, err
		}
		for w := range adders {
			adders[w].flush()
			inside, weight = inside+adders[w].inside, weight+adders[w].weight
		}
		for ; len(table) > 0; table = table[len(sums{}):] {
			if g := (group{int(table[0]), float64(table[1]), float64(table[2]), float64(table[3])}); g.units > 0 {
				whole.add(g)
			}
			masses.AddCommunity(float64(table[4]))
		}
	}
	var d description
	Nesting{}.describeOuter(&d, 0, whole)
	return judge(pool(bins), d), modularity.Shares{Inside: float64(inside) / float64(max(1, weight)), Expected: masses.Shares().Expected}, nil
}

// adder is one worker's part in filling a table, which has the sums of the communities from
// first on. It gathers recent communities' sums by itself, so that threads seldom meet there.
type adder struct {
	labels []uint32
	first  uint32
	table  []uint64
	bins   *[weightBins]arcCount
	bySize bool

	inside, weight uint64 // of the arcs

	owners [recentCommunities]uint32
	recent [recentCommunities]sums
}

const recentCommunities = 1 << 12

func (a *adder) addBlock(block *graph.Block) {
	var window graph.Window
	for i, own := range a.labels[block.First:][:block.Nodes()] {
		c := own - a.first
		if int(c) >= len(a.table)/len(sums{}) {
			continue
		}
		var inside, degree uint64
		before := a.weight
		for lo, hi := block.Offsets[i], block.Offsets[i+1]; lo < hi; {
			seen := window.Of(block, a.labels, lo, hi)
			var count arcCount
			if block.WholeWeights == nil {
				count = a.countOnes(seen, own)
			} else {
				count = a.countWeights(seen, block.WholeWeights[lo:], own)
			}
			lo, inside, degree = lo+uint32(len(seen)), inside+uint64(count.inside), degree+uint64(count.all)
		}
		mass := a.weight - before
		if a.bySize {
			mass = 1
		}
		slot := c % recentCommunities
		if a.owners[slot] != c {
			a.evict(slot)
			a.owners[slot] = c
		}
		s := &a.recent[slot]
		*s = sums{s[0] + min(1, degree), s[1] + degree, s[2] + degree*degree, s[3] + inside, s[4] + mass}
	}
}

func (a *adder) countOnes(seen []uint32, own uint32) (count arcCount) {
	count = arcCount{int64(rowsum.Count(seen, own)), int64(len(seen))}
	a.bins[0].inside, a.bins[0].all = a.bins[0].inside+count.inside, a.bins[0].all+count.all
	a.inside, a.weight = a.inside+uint64(count.inside), a.weight+uint64(count.all)
	return count
}

func (a *adder) countWeights(seen []uint32, weights []float32, own uint32) (count arcCount) {
	var inside, all int64
	for k, label := range seen {
		if weight, in := weights[k], int64(bit.Of(label == own)); weight > 0 {
			bin := &a.bins[binOf(weight)]
			bin.inside, bin.all, count.inside, count.all = bin.inside+in, bin.all+1, count.inside+in, count.all+1
			inside, all = inside+int64(weight)&-in, all+int64(weight)
		}
	}
	a.inside, a.weight = a.inside+uint64(inside), a.weight+uint64(all)
	return count
}

func (a *adder) evict(slot uint32) {
	if s := &a.recent[slot]; *s != (sums{}) {
		for k, value := range s {
			atomic.AddUint64(&a.table[len(s)*int(a.owners[slot])+k], value)
		}
		*s = sums{}
	}
}

func (a *adder) flush() {
	for slot := range uint32(recentCommunities) {
		a.evict(slot)
	}
}
