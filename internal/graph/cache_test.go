package graph_test

import (
	"reflect"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
)

// metered counts the blocks that are read from a graph.
type metered struct {
	graph.Graph
	graph.Reader
	reads *atomic.Int64
}

func (m metered) NewReader(columns graph.Columns) graph.Reader {
	m.Reader = m.Graph.NewReader(columns)
	return m
}

func (m metered) View(b int, fn func(*graph.Block) error) error {
	m.reads.Add(1)
	return m.Reader.View(b, fn)
}

func TestACacheShowsTheSameBlocksAndReadsWhatFitsOnce(t *testing.T) {
	weighted := testkit.Random(1, 300).Weigh(func(u, v uint32) float64 { return float64(u + v) })
	stored := testkit.Store(t, weighted, graph.Spec{BlockArcs: 64}).Graph()
	const all = graph.Targets | graph.Weights
	blocks := stored.Layout().Blocks()
	for _, kept := range []int{0, blocks / 3, blocks} {
		source := metered{Graph: stored, reads: new(atomic.Int64)}
		cache := graph.NewCache(source, all, graph.CacheBytes(stored.Layout(), all, kept))
		for _, columns := range []graph.Columns{graph.Targets, all} {
			plain := graph.NewReaders(stored, columns, 3)
			testkit.Must(t, graph.Scan(t.Context(), cache, columns, 3, func(worker, b int, got *graph.Block) error {
				return plain[worker].View(b, func(want *graph.Block) error {
					if !reflect.DeepEqual(got, want) {
						t.Errorf("block %d is %v, want %v", b, got, want)
					}
					return nil
				})
			}))
			plain.Close()
		}
		if got := int(source.reads.Load()); got != 2*blocks-kept {
			t.Errorf("%d reads with %d of %d blocks kept", got, kept, blocks)
		}
		cache.Free()
	}
}

func TestACacheKeepsItsEdgesWhenItDropsItsCounts(t *testing.T) {
	g := testkit.Random(2, 300)
	source := metered{Graph: testkit.Store(t, g, graph.Spec{BlockArcs: 64}).Graph(), reads: new(atomic.Int64)}
	blocks := source.Layout().Blocks()
	cache := graph.NewCache(source, graph.Targets, graph.CacheBytes(source.Layout(), graph.Targets, blocks))
	defer cache.Free()
	_, err := cache.All(t.Context(), 2)
	testkit.Must(t, err)
	cache.AddCounts(2)
	cache.DropCounts()
	testkit.Must(t, graph.Scan(t.Context(), cache, graph.Targets|graph.Counts, 2, func(_, b int, block *graph.Block) error {
		for i := range block.Nodes() {
			if block.Counts != nil || !slices.Equal(block.Row(i), g.Rows[int(block.First)+i]) {
				t.Errorf("block %d is %v", b, block)
			}
		}
		return nil
	}))
	if reads := int(source.reads.Load()); reads != blocks || !cache.HoldsAll(graph.Targets) {
		t.Errorf("%d reads of %d blocks", reads, blocks)
	}
}
