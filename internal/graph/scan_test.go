package graph_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
)

// fetching notes the blocks that are fetched from a graph.
type fetching struct {
	graph.Graph
	graph.Reader
	fetched *[]int
}

func (f fetching) NewReader(columns graph.Columns) graph.Reader {
	f.Reader = f.Graph.NewReader(columns)
	return f
}

func (f fetching) Fetch(b int) { *f.fetched = append(*f.fetched, b) }

func TestOnlyBlocksThatACacheLacksAreFetchedAhead(t *testing.T) {
	stored := testkit.Store(t, testkit.Random(1, 600), graph.Spec{BlockArcs: 32}).Graph()
	blocks := stored.Layout().Blocks()
	source := fetching{Graph: stored, fetched: new([]int)}
	cache := graph.NewCache(source, graph.Targets, graph.CacheBytes(stored.Layout(), graph.Targets, blocks/2))
	defer cache.Free()
	readers := graph.NewReaders(cache, graph.Targets, 1)
	defer readers.Close()
	for _, kept := range []int{0, blocks / 2} {
		*source.fetched = nil
		order := rand.New(rand.NewPCG(1, uint64(kept))).Perm(blocks)
		for i, b := range order {
			if i > 0 && b >= kept && !slices.Contains(*source.fetched, b) {
				t.Fatalf("block %d was not fetched before its turn", b)
			}
			readers.FetchAhead(0, order, i)
			testkit.Must(t, readers[0].View(b, func(*graph.Block) error { return nil }))
		}
		if want := slices.DeleteFunc(order[1:], func(b int) bool { return b < kept }); !slices.Equal(*source.fetched, want) {
			t.Errorf("fetched %v, want %v", *source.fetched, want)
		}
	}
}
