// Package metrics scores a partition, against a ground truth and against its
// graph. It knows nothing of how the partition was found.
package metrics

import (
	"context"
	"errors"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/partition"
)

// Overlap says where NMI, AMI, ARI and Pairwise, which compare partitions, put
// a node that the truth has in several communities. The zero value means Smallest.
type Overlap string

// The treatments of overlap. Ties in size go to the earlier community.
const (
	Smallest Overlap = "smallest"
	Largest  Overlap = "largest"
	First    Overlap = "first"
	Last     Overlap = "last"
	Drop     Overlap = "drop" // leave the node out
)

// ErrAllOverlap reports that the rule Drop leaves no node to compare.
var ErrAllOverlap = errors.New("every shared node is in several communities, so dropping those leaves none")

// Agreement says how close a partition is to the truth. Every figure is over
// the nodes that have a community in both. Each score is 1 at best.
type Agreement struct {
	NMI float64 // mutual information over the mean of the two entropies
	AMI float64 // the same, adjusted for chance (Vinh, Epps and Bailey 2010)
	ARI float64 // adjusted Rand index (Hubert and Arabie 1985)
	F1  float64 // mean F1 of best matches, both ways (Yang and Leskovec 2013)

	Pairwise Pairwise

	Overlapping int64 // shared nodes in several true communities
}

// Comparison is the partition.Scorer that fills in an Agreement.
type Comparison struct {
	Overlap Overlap
	Agreement
}

// Bytes returns the most memory that Score takes.
func (*Comparison) Bytes(nodes, found, truth int, overlap bool) int64 {
	bytes := 4*int64(max(nodes, minBatch)) + 20*int64(found) + 8*int64(truth)
	if overlap {
		bytes += 4*int64(nodes) + int64(nodes)/8
	}
	return bytes
}

// Score compares found with truth. F1 takes overlapping communities as they are.
func (c *Comparison) Score(ctx context.Context, found partition.Assignment, truth partition.Cover) error {
	var arena mem.Arena
	defer arena.Free()
	t := newTally(found, &arena)
	t.restrict(truth.Of)

	matches := bestMatches{ofFound: mem.Make[float64](&arena, found.Communities)}
	flat := newFlattener(truth, c.Overlap, &arena)
	err := eachCommunity(ctx, truth, found.Of, func(community uint32, members []uint32) {
		matches.add(t, members)
		flat.add(community, members)
	})
	if err != nil {
		return err
	}
	c.F1, c.Overlapping = matches.mean(t.sizes), flat.overlapping

	table := contingency{nodes: t.restrict(flat.Of)}
	if table.nodes == 0 {
		return ErrAllOverlap
	}
	truthSizes := flat.sizes
	clear(truthSizes)
	err = eachCommunity(ctx, partition.Cover{Assignment: flat.Assignment}, found.Of, func(community uint32, members []uint32) {
		truthSizes[community] = uint32(len(members))
		t.eachCell(members, func(other, common uint32) { table.add(common, t.sizes[other], uint32(len(members))) })
	})
	if err != nil {
		return err
	}
	ofFound, ofTruth := partition.CountSizes(t.sizes), partition.CountSizes(truthSizes)
	c.Pairwise = table.pairwise(ofFound, ofTruth)
	c.NMI, c.AMI, c.ARI, err = table.scores(ctx, ofFound, ofTruth)
	return err
}

// tally counts how many nodes of a set are in each found community.
type tally struct {
	of      []uint32
	sizes   []uint32 // of the found communities, among the nodes being compared
	common  []uint32 // zeros between calls
	touched []uint32
}

func newTally(found partition.Assignment, arena *mem.Arena) *tally {
	column := func() []uint32 { return mem.Make[uint32](arena, found.Communities) }
	return &tally{of: found.Of, sizes: column(), common: column(), touched: column()}
}

// restrict recounts the sizes, using only nodes that also have a community in other.
// It returns the number of those nodes.
func (t *tally) restrict(other []uint32) (nodes int64) {
	clear(t.sizes)
	for node, c := range t.of {
		if c != partition.Absent && other[node] != partition.Absent {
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
	partition.Assignment
	rule        Overlap
	sizes       []uint32
	several     []uint64 // a bit for each node; nil if the cover is a partition already
	overlapping int64
}

func newFlattener(truth partition.Cover, rule Overlap, arena *mem.Arena) *flattener {
	f := &flattener{Assignment: truth.Assignment, rule: rule, sizes: mem.Make[uint32](arena, truth.Communities)}
	if truth.More != nil {
		f.Of = mem.Make[uint32](arena, len(truth.Of))
		for node := range f.Of {
			f.Of[node] = partition.Absent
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
			if f.Of[node] == partition.Absent {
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
		return partition.Absent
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
