package evidence

import (
	"context"
	"sync/atomic"

	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/modularity"
)

// sums is a group's units, volume, squares and inside, as whole numbers.
type sums [4]uint64

// Flat is Weigh for a partition of all the nodes, whose labels are below communities. It
// also returns the terms of modularity without weights.
//
// It reads the graph once, unless the loan has no room for the sums of all communities.
func Flat(ctx context.Context, loan leiden.Loan, labels []uint32, communities int, onBlock func()) (Evidence, modularity.Shares, error) {
	bins := make([][weightBins]arcCount, loan.Workers)
	var whole outerSums
	var shares modularity.Sums
	for first, room := 0, len(loan.Wide)/len(sums{}); first < communities; first += room {
		table := loan.Wide[:min(room, communities-first)*len(sums{})]
		clear(table)
		adders := make([]adder, loan.Workers)
		for w := range adders {
			adders[w] = adder{labels: labels, first: uint32(first), table: table, bins: &bins[w]}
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
		}
		for ; len(table) > 0; table = table[len(sums{}):] {
			if g := (group{int(table[0]), float64(table[1]), float64(table[2]), float64(table[3])}); g.units > 0 {
				whole.add(g)
				shares.Inside += g.inside
				shares.AddCommunity(g.volume)
			}
		}
	}
	var d description
	Nesting{}.describeOuter(&d, 0, whole)
	return judge(pool(bins), d), shares.Shares(), nil
}

// adder is one worker's part in filling a table, which has the sums of the communities from
// first on. It gathers recent communities' sums by itself, so that threads seldom meet there.
type adder struct {
	labels []uint32
	first  uint32
	table  []uint64
	bins   *[weightBins]arcCount

	owners [recentCommunities]uint32
	recent [recentCommunities]sums
	seen   [graph.BlockArcs]uint32
}

const recentCommunities = 1 << 12

func (a *adder) addBlock(block *graph.Block) {
	var seen []uint32
	if block.Arcs() <= len(a.seen) {
		seen = graph.Gather(a.seen[:], block.Targets, a.labels)
	}
	for i, own := range a.labels[block.First:][:block.Nodes()] {
		c := own - a.first
		if int(c) >= len(a.table)/len(sums{}) {
			continue
		}
		var inside, degree uint64
		if lo, hi := block.Offsets[i], block.Offsets[i+1]; seen != nil && block.WholeWeights == nil {
			for _, label := range seen[lo:hi] {
				inside += (uint64(label^own) - 1) >> 63 // 1 if equal, without a branch
			}
			degree = uint64(hi - lo)
			a.bins[0].inside, a.bins[0].all = a.bins[0].inside+int64(inside), a.bins[0].all+int64(degree)
		} else {
			inside, degree = Nesting{Groups: a.labels}.countRow(block, i, a.bins)
		}
		slot := c % recentCommunities
		if a.owners[slot] != c {
			a.evict(slot)
			a.owners[slot] = c
		}
		s := &a.recent[slot]
		s[0], s[1], s[2], s[3] = s[0]+min(1, degree), s[1]+degree, s[2]+degree*degree, s[3]+inside
	}
}

func (a *adder) evict(slot uint32) {
	if s := &a.recent[slot]; s[0] > 0 {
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
