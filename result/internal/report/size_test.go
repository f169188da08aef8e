// The race detector makes this test slow, and pools forgetful.

//go:build !race

package report

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/result/internal/survey"
)

func TestThePageIsCutToSize(t *testing.T) {
	// JSON spells each < in six bytes, and no name or label takes more room than these.
	const communities, size = mostListed + 100, 6
	var pairs [][2]int
	var labels []string
	long := func(n int) string { return fmt.Sprint(strings.Repeat("<", nameBytes), n) }
	for u := range communities * size {
		pairs, labels = append(pairs, [2]int{u, u / size * size}, [2]int{u, u * 7919 % (communities * size)}), append(labels, long(u/size))
	}
	g := testkit.FromPairs(communities*size, pairs)
	for u := range g.IDs {
		g.IDs[u] = long(u)
	}
	stored, opts := testkit.Store(t, g, graph.Spec{}).Graph(), Options{Options: survey.Options{Result: testkit.ResultFile(t, g, labels)}}
	whole, listed := dataOf(t, write(t, stored, opts))
	if drawn := len(listed[0].Names); whole.Communities != communities || len(listed) != mostListed || drawn < 2 || drawn >= size || listed[0].Size != size {
		t.Errorf("%d of %d communities are listed, with %d of %d members", len(listed), whole.Communities, drawn, listed[0].Size)
	}

	// Trying one size after another must not fill the heap with pages.
	s, err := survey.Open(t.Context(), stored, opts.Options, func(survey.Size) int64 { return 0 })
	testkit.Must(t, err)
	defer s.Close()
	sample, err := newSampler(s, flatLimits(s.Communities), s.Name).take(t.Context(), &s.Arena)
	testkit.Must(t, err)
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	_, err = newPage(s, sample, nil, opts).shrink(t.Context())
	if runtime.ReadMemStats(&after); err != nil || after.TotalAlloc-before.TotalAlloc > MaxBytes {
		t.Errorf("writing allocated %d bytes: %v", after.TotalAlloc-before.TotalAlloc, err)
	}
}

func TestAPageWithLevelsIsCutToSize(t *testing.T) {
	const n = 9000
	g, labels := testkit.FromPairs(n, nil), make([][]string, 3)
	for u := range n {
		g.IDs[u] = fmt.Sprint(strings.Repeat("<", nameBytes), u)
		for k, size := range []int{n / 3, 3, 1} {
			labels[k] = append(labels[k], g.IDs[u/size])
		}
	}
	levels := levelsOf(t, levelsPageOf(t, g, 0, labels...))
	if len(levels) != 3 {
		t.Fatalf("the page has %d levels", len(levels))
	}
	// The largest community of each level can still be opened.
	for k, listed := range levels[1:] {
		if len(listed) <= mostMapped || len(listed) >= n/3 || listed[0].Parent != 0 {
			t.Errorf("level %d lists %d communities, the first in %d", k+1, len(listed), listed[0].Parent)
		}
	}
}

func TestFactsAreCutToSize(t *testing.T) {
	const n = 2 * mostListed
	g, labels := testkit.FromPairs(n, nil), make([]int, n)
	for u := range labels {
		labels[u] = u / 2
	}
	nodes := tableFile(t, g, strings.Fields("a b c d"), func(node int) []string {
		return slices.Repeat([]string{fmt.Sprint(strings.Repeat("<", nameBytes), node%3)}, 4)
	})
	_, listed := dataOf(t, write(t, testkit.Store(t, g, graph.Spec{}).Graph(), Options{Options: survey.Options{Result: testkit.ResultFile(t, g, labels), Nodes: nodes}}))
	if first, last := len(listed[0].Values), len(listed[mostListed-1].Values); first != 8 || last == 0 || last == 8 {
		t.Errorf("the first community has %d values, and the last %d", first, last)
	}
}
