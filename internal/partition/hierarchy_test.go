package partition

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
)

// Each level must come out as it does from a file that has that level alone.
func TestLevelsAreTheirColumns(t *testing.T) {
	const n = 2000
	g := testkit.FromPairs(n, nil)
	copy(g.IDs, []string{" padded ", "# note", "two\nlines", "7.0"})
	stored := testkit.Store(t, g, graph.Spec{}).Graph()
	for seed, most := range [][]int{{5}, {1, 1}, {3, 40, 700}, {2, 4, 8, 30, 60, 200, 900, 4 * n}} {
		levels := testkit.Nested(uint64(seed), n, most...)
		path := testkit.LevelsFile(t, g, levels[seed%len(levels)], levels)
		all, err := load(t, path, stored, Options{Levels: true})
		testkit.Must(t, err)
		h := all.Hierarchy
		if h == nil || len(h.Levels) != len(levels) || !h.Equals(seed%len(levels), all) {
			t.Fatalf("seed %d: got %+v, %v", seed, h, all.NoHierarchy)
		}
		for k, labels := range levels {
			want, err := load(t, testkit.ResultFile(t, g, labels), stored, Options{})
			testkit.Must(t, err)
			for _, format := range []Format{{Level: &k}, {Columns: []string{"node", levelHeading(k)}}} {
				if got, err := load(t, path, stored, Options{Format: format}); err != nil || !slices.Equal(got.Of, want.Of) {
					t.Fatalf("seed %d: level %d differs as %+v, or: %v", seed, k, format, err)
				}
			}
			of := make([]uint32, n)
			if h.Assign(k, of); !slices.Equal(of, want.Of) || !slices.Equal(h.Levels[k].Sizes, want.Sizes) || h.Equals(k, all) != slices.Equal(of, all.Of) {
				t.Fatalf("seed %d: level %d of the hierarchy differs", seed, k)
			}
			for u, c := range of {
				if got := h.Levels[k].Name(c); got != fmt.Sprint(labels[u]) {
					t.Fatalf("seed %d: node %d has the label %s at level %d", seed, u, got, k)
				}
			}
		}
	}
}

func TestLevelsThatAreNoHierarchy(t *testing.T) {
	stored := testkit.Store(t, testkit.Star(2), graph.Spec{}).Graph()
	const start = "node\tcommunity\tlevel_0\tlevel_1\n0\t0\t0\t0\n1\t0\t0\t1\n"
	for rows, want := range map[string]string{
		"2\t1\t1\t1\n":             `do not nest: node "2" is in community "1" of level 1`,
		"2\t1\t1\t\n":              `node "2" has no community at level 1`,
		"2\t1\t1\n":                `node "2" has no community at level 1`,
		"1\t0\t0\t0\n2\t1\t1\t2\n": `node "1" is in a second community at level 1`,
	} {
		p, err := load(t, file(t, "r.tsv", start+rows), stored, Options{Levels: true})
		testkit.Must(t, err)
		if got := fmt.Sprint(p.NoHierarchy); p.Hierarchy != nil || !slices.Equal(p.Of, []uint32{0, 0, 1}) || !strings.Contains(got, want) || !strings.Contains(got, "line 4") {
			t.Errorf("%q gave %v and %s", rows, p.Of, got)
		}
	}
}

// A spreadsheet or a data frame may have saved the file again.
func TestLevelsInAnotherTable(t *testing.T) {
	stored := testkit.Store(t, testkit.Star(2), graph.Spec{}).Graph()
	path := file(t, "r.csv", ",level_2,node,community,level_1\n0,x,2,a,a\n1,y,1,a,a\n2,z,0,b,b\n")
	p, err := load(t, path, stored, Options{Levels: true, Format: Format{Level: new(2)}})
	testkit.Must(t, err)
	if h := p.Hierarchy; p.Communities != 3 || h.Levels[0].Number != 1 || !slices.Equal(h.Levels[1].Parent, []uint32{1, 0, 0}) {
		t.Errorf("got %+v", h)
	}
	if _, err := load(t, path, stored, Options{Format: Format{Level: new(0)}}); err == nil || !strings.Contains(err.Error(), "levels are 1, 2") {
		t.Errorf("got %v", err)
	}
}

func TestRefusalAllowsForTheLevels(t *testing.T) {
	const n = 6000
	g, levels := testkit.FromPairs(n, nil), testkit.Nested(1, n, 50, n, 4*n)
	stored, path := testkit.Store(t, g, graph.Spec{}).Graph(), testkit.LevelsFile(t, g, levels[0], levels)
	after := func(_ int, levels []int) int64 { return 100 * int64(slices.Max(levels)) }
	refusals := 0
	for budget := mem.Reserve() + readerBytes; ; budget += 100 * mem.KiB {
		_, err := load(t, path, stored, Options{Levels: true, After: after, Memory: budget})
		if err == nil {
			break
		}
		refusals++
		if p, err := load(t, path, stored, Options{Levels: true, After: after, Memory: testkit.Need(t, err)}); err != nil || p.Hierarchy == nil {
			t.Fatalf("after refusing %d: %v", budget, err)
		}
	}
	if refusals < 3 {
		t.Errorf("only %d budgets were refused", refusals)
	}
}
