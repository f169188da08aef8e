package metrics

import (
	"context"
	"errors"

	"github.com/cdbn/cdbn/internal/mem"
)

// Overlap says where NMI, AMI and ARI, which compare partitions, put a node
// that the truth has in several communities. The zero value means Smallest.
type Overlap string

// The treatments of overlap. Ties in size go to the earlier community.
const (
	Smallest Overlap = "smallest"
	Largest  Overlap = "largest"
	First    Overlap = "first"
	Last     Overlap = "last"
	Drop     Overlap = "drop" // leave the node out
)

// Errors of Compare.
var (
	ErrNoSharedNodes = errors.New("no node is in both")
	ErrAllOverlap    = errors.New("every shared node is in several communities, so dropping those leaves none")
)

// Agreement says how close a partition is to the truth. Every figure is over
// the nodes that have a community in both. Each score is 1 at best.
type Agreement struct {
	NMI float64 `json:"nmi"` // mutual information over the mean of the two entropies
	AMI float64 `json:"ami"` // the same, adjusted for chance (Vinh, Epps and Bailey 2010)
	ARI float64 `json:"ari"` // adjusted Rand index (Hubert and Arabie 1985)
	F1  float64 `json:"f1"`  // mean F1 of best matches, both ways (Yang and Leskovec 2013)

	Shared      int64 `json:"shared_nodes"`
	Overlapping int64 `json:"overlapping_nodes"` // shared nodes in several true communities
}

// CompareBytes returns the most memory that Compare takes.
func CompareBytes(nodes, found, truth int, overlap bool) int64 {
	bytes := 4*int64(max(nodes, minBatch)) + 20*int64(found) + 8*int64(truth)
	if overlap {
		bytes += 4*int64(nodes) + int64(nodes)/8
	}
	return bytes
}

// Compare scores found against truth, which number the same nodes. F1 takes
// overlapping communities as they are.
func Compare(ctx context.Context, found Partition, truth Cover, overlap Overlap) (Agreement, error) {
	var arena mem.Arena
	defer arena.Free()
	var a Agreement
	t := newTally(found, &arena)
	if a.Shared = t.restrict(truth.Of); a.Shared == 0 {
		return a, ErrNoSharedNodes
	}

	matches := bestMatches{ofFound: mem.Make[float64](&arena, found.Communities)}
	flat := newFlattener(truth, overlap, &arena)
	err := truth.eachCommunity(ctx, found.Of, func(community uint32, members []uint32) {
		matches.add(t, members)
		flat.add(community, members)
	})
	if err != nil {
		return a, err
	}
	a.F1, a.Overlapping = matches.mean(t.sizes), flat.overlapping

	table := contingency{nodes: t.restrict(flat.Of)}
	if table.nodes == 0 {
		return a, ErrAllOverlap
	}
	truthSizes := flat.sizes
	clear(truthSizes)
	err = Cover{Partition: flat.Partition}.eachCommunity(ctx, found.Of, func(community uint32, members []uint32) {
		truthSizes[community] = uint32(len(members))
		t.eachCell(members, func(c, common uint32) { table.add(common, t.sizes[c], uint32(len(members))) })
	})
	if err != nil {
		return a, err
	}
	a.NMI, a.AMI, a.ARI, err = table.scores(ctx, CountSizes(t.sizes), CountSizes(truthSizes))
	return a, err
}

// tally splits a set of nodes by their found community.
type tally struct {
	of      []uint32
	sizes   []uint32 // of the found communities, among the nodes being compared
	common  []uint32 // zeros between calls
	touched []uint32
}

func newTally(found Partition, arena *mem.Arena) *tally {
	column := func() []uint32 { return mem.Make[uint32](arena, found.Communities) }
	return &tally{of: found.Of, sizes: column(), common: column(), touched: column()}
}

// restrict limits the sizes to nodes that other also places, and returns their number.
func (t *tally) restrict(other []uint32) (nodes int64) {
	clear(t.sizes)
	for node, c := range t.of {
		if c != Absent && other[node] != Absent {
			t.sizes[c]++
			nodes++
		}
	}
	return nodes
}

// eachCell calls fn for each found community that has some of the members.
func (t *tally) eachCell(members []uint32, fn func(c, common uint32)) {
	touched := t.touched[:0]
	for _, node := range members {
		c := t.of[node]
		if t.common[c] == 0 {
			touched = append(touched, c)
		}
		t.common[c]++
	}
	for _, c := range touched {
		fn(c, t.common[c])
		t.common[c] = 0
	}
}

// bestMatches finds each community's highest F1 with one of the other side.
type bestMatches struct {
	ofFound              []float64
	truthSum, truthCount float64
}

func (m *bestMatches) add(t *tally, members []uint32) {
	best := 0.0
	t.eachCell(members, func(c, common uint32) {
		f1 := 2 * float64(common) / (float64(t.sizes[c]) + float64(len(members)))
		best, m.ofFound[c] = max(best, f1), max(m.ofFound[c], f1)
	})
	m.truthSum += best
	m.truthCount++
}

func (m *bestMatches) mean(foundSizes []uint32) float64 {
	var sum, count float64
	for c, size := range foundSizes {
		if size > 0 {
			sum += m.ofFound[c]
			count++
		}
	}
	return (sum/count + m.truthSum/m.truthCount) / 2
}

// flattener turns a cover into a partition, given its communities in order.
type flattener struct {
	Partition
	rule        Overlap
	sizes       []uint32
	several     []uint64 // a bit for each node; nil if the cover is a partition already
	overlapping int64
}

func newFlattener(truth Cover, rule Overlap, arena *mem.Arena) *flattener {
	f := &flattener{Partition: truth.Partition, rule: rule, sizes: mem.Make[uint32](arena, truth.Communities)}
	if truth.More != nil {
		f.Of = mem.Make[uint32](arena, len(truth.Of))
		for node := range f.Of {
			f.Of[node] = Absent
		}
		f.several = mem.Make[uint64](arena, len(f.Of)/64+1)
	}
	return f
}

func (f *flattener) add(community uint32, members []uint32) {
	if f.several == nil {
		return
	}
	f.sizes[community] = uint32(len(members))
	for _, node := range members {
		word, bit := &f.several[node/64], uint64(1)<<(node%64)
		if *word&bit == 0 {
			if f.Of[node] == Absent {
				f.Of[node] = community
				continue
			}
			*word |= bit
			f.overlapping++
		}
		f.Of[node] = f.choose(f.Of[node], community)
	}
}

func (f *flattener) choose(earlier, later uint32) uint32 {
	var move bool
	switch f.rule {
	case Drop:
		return Absent
	case First:
	case Last:
		move = true
	case Largest:
		move = f.sizes[later] > f.sizes[earlier]
	default:
		move = f.sizes[later] < f.sizes[earlier]
	}
	if move {
		return later
	}
	return earlier
}
