package report

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/result/internal/survey"
)

func levelsPageOf[Label any](t *testing.T, g *testkit.Graph, main int, levels ...[]Label) []byte {
	return write(t, testkit.Store(t, g, graph.Spec{}).Graph(), Options{Options: survey.Options{Result: testkit.LevelsFile(t, g, levels[main], levels)}})
}

func TestEveryLevelIsTrueToTheGraph(t *testing.T) {
	g := testkit.Random(1, 400).Weigh(func(u, v uint32) float64 { return 0.5 * float64(1+(u+v)%7) })
	labels := testkit.Nested(1, 400, 3, 12, 500)
	levels := levelsOf(t, levelsPageOf(t, g, 1, labels...))
	for k, listed := range levels {
		if want := len(slices.Compact(slices.Sorted(slices.Values(labels[k])))); len(listed) != want {
			t.Fatalf("level %d lists %d communities, want %d", k, len(listed), want)
		}
		for _, e := range listed {
			checkEntry(t, g, labels[k], e, listed, map[bool]int{true: mostDrawn, false: mostDrawnOther}[k == 1])
		}
		if k > 0 {
			checkParts(t, g, labels[k-1], labels[k], levels[k-1], listed)
		}
	}
}

// checkParts holds the parents, parts and sibling links against plain counts.
func checkParts(t *testing.T, g *testkit.Graph, coarse, fine []int, parents, parts []shown) {
	parentOf, between := map[string]string{}, map[[2]string]float64{}
	for u, row := range g.Rows {
		parentOf[fmt.Sprint(fine[u])] = fmt.Sprint(coarse[u])
		for i, v := range row {
			between[[2]string{fmt.Sprint(fine[u]), fmt.Sprint(fine[v])}] += g.Weight(u, i)
		}
	}
	for place, parent := range parents {
		own := slices.DeleteFunc(slices.Clone(parts), func(e shown) bool { return e.Parent != place })
		slices.SortFunc(own, func(a, b shown) int { return int(a.Rank) - int(b.Rank) })
		var sizes []int64
		for _, s := range parent.PartSizes {
			sizes = append(sizes, slices.Repeat(s[:1], int(s[1]))...)
		}
		got, want, nodes := map[[2]string]float64{}, map[[2]string]float64{}, uint32(0)
		for i, a := range own {
			if nodes += a.Size; parentOf[a.Label] != parent.Label || sizes[i] != int64(a.Size) {
				t.Fatalf("%s is part %d of %s, whose parts have the sizes %v", a.Label, i, parent.Label, sizes)
			}
			for link := range slices.Chunk(a.Siblings, 3) {
				b := parts[int(link[0])]
				got[[2]string{min(a.Label, b.Label), max(a.Label, b.Label)}] += link[2]
			}
			for _, b := range own[:min(len(own), mostMapped)] {
				if pair := [2]string{a.Label, b.Label}; i < mostMapped && a.Label < b.Label && between[pair] > 0 {
					want[pair] = between[pair]
				}
			}
		}
		if parent.Parts != len(own) || nodes != parent.Size || !maps.Equal(got, want) {
			t.Fatalf("%s has %d of %d parts, with %d nodes and the links\n%v, want\n%v", parent.Label, len(own), parent.Parts, nodes, got, want)
		}
	}
}

func TestPartsAreListedAParentAtATime(t *testing.T) {
	// The parents have 2, 4 and 3 parts. There is room for 7 communities.
	level := partition.Level{Sizes: []uint32{9, 8, 7, 6, 5, 4, 3, 3, 1}, Parent: []uint32{0, 1, 1, 0, 1, 1, 2, 2, 2}}
	parents := []branch{{Rank: 0}, {Rank: 2}, {Rank: 1}}
	var got [][2]int
	for _, b := range chooseListed(level, parents, 1, 7) {
		got = append(got, [2]int{int(b.Rank), b.Parent})
	}
	// The last parent's parts do not all fit, so its two largest are listed, but not as its parts.
	if want := [][2]int{{0, 0}, {3, 0}, {6, 1}, {7, 1}, {8, 1}, {1, -1}, {2, -1}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if got, want := fmt.Sprint(parents[1].PartSizes, parents[2].Parts, parents[2].PartSizes), "[[3 2] [1 1]] 4 []"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestLevelsGiveTheSamePageInTheLeastBudget(t *testing.T) {
	g, levels := testkit.Random(7, 1500), testkit.Nested(7, 1500, 4, 90, 900)
	stored := testkit.Store(t, g, graph.Spec{BlockArcs: 256}).Graph()
	opts := Options{Options: survey.Options{Result: testkit.LevelsFile(t, g, levels[2], levels), Memory: 1, Threads: 1}}
	_, err := Write(t.Context(), io.Discard, stored, opts)
	opts.Memory = testkit.Need(t, err)
	tight := write(t, stored, opts)
	if opts.Memory, opts.Threads = mem.GiB, 5; !bytes.Equal(tight, write(t, stored, opts)) || len(levelsOf(t, tight)) != 3 {
		t.Error("the page depends on the budget, or lacks a level")
	}
}

// The last resort for a page that is too large is to drop the other levels.
func TestTheMainSampleMakesAPageAlone(t *testing.T) {
	const n = mostListed + 500
	g, alone := testkit.Random(3, n), make([]int, n)
	for u := range alone {
		alone[u] = u
	}
	result := testkit.LevelsFile(t, g, alone, [][]int{make([]int, n), alone})
	s, err := survey.Open(t.Context(), testkit.Store(t, g, graph.Spec{}).Graph(), survey.Options{Result: result, Levels: true}, func(survey.Size) int64 { return 0 })
	testkit.Must(t, err)
	defer s.Close()
	levels, err := sampleLevels(t.Context(), s, 1)
	testkit.Must(t, err)
	var page bytes.Buffer
	_, err = newPage(s, levels[1], nil, Options{}).render(&page)
	testkit.Must(t, err)
	_, listed := dataOf(t, page.Bytes())
	unlisted := func(near [3]float64) bool { return near[0] >= mostListed }
	if len(listed) != mostListed || slices.ContainsFunc(listed, func(e shown) bool { return slices.ContainsFunc(e.Near, unlisted) }) {
		t.Errorf("the page lists %d communities, or links to one that it lacks", len(listed))
	}
}
