package algo

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
)

func writeFile(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "earlier.tsv")
	testkit.Must(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

func TestAResultGivenBackComesOutUnchanged(t *testing.T) {
	for seed := range uint64(8) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			g := testkit.Random(60+seed, 20+int(seed)*40)
			if seed%3 == 2 {
				g = g.Weigh(unevenWeight)
			}
			s := testkit.Store(t, g, smallBlocks)
			for _, o := range []Options{
				{}, {NoSplit: true}, {Schedule: Random}, {Method: methods[seed]}, {Refine: true}, {Resolution: 0.5 + float64(seed)},
				{MaxSize: 12}, {Objective: CPM, Resolution: 0.1},
				{Refine: true, Init: testkit.ResultFile(t, g, testkit.Patches(seed, g, 5))},
			} {
				o.Seed = seed
				first := solve(t, s, o)
				o.Init = testkit.ResultFile(t, g, first.community)
				if again := solve(t, s, o); !slices.Equal(again.community, first.community) || !again.Converged {
					t.Errorf("%+v: %d communities became %d", o, first.Communities, again.Communities)
				}
			}
		})
	}
}

func TestAStartIsImprovedWhereItIsPoor(t *testing.T) {
	t.Parallel()
	const cliques, size = 40, 5
	g := ringOfCliques(cliques, size)
	s := testkit.Store(t, g, smallBlocks)
	for name, label := range map[string]func(u int) int{
		"one giant":        func(int) int { return 7 },
		"cliques in pairs": func(u int) int { return u / size / 2 },
		"not connected":    func(u int) int { return u / size % 2 },
		"all alone":        func(u int) int { return u },
	} {
		labels := make([]int, len(g.Rows))
		for u := range labels {
			labels[u] = label(u)
		}
		for _, o := range []Options{{Refine: true}, {Resolution: 5}} {
			o.Init = testkit.ResultFile(t, g, labels)
			if a := solve(t, s, o); a.Communities != cliques || a.Largest != size {
				t.Errorf("%s, at %v: %d communities, the largest of %d", name, a.Resolution, a.Communities, a.Largest)
			}
		}
	}
	if _, counted, _ := s.Graph().Triangles(); counted {
		t.Error("refining an earlier result counted triangles, which it has no use for")
	}
}

func TestAGrownGraphKeepsItsCommunities(t *testing.T) {
	t.Parallel()
	// The earlier result is out of order, lacks node 3 and the last clique, and has two strangers.
	const cliques, size = 12, 5
	text := "node\tcommunity\nstranger\tgone\n999\tc0\n"
	for u := (cliques-1)*size - 1; u >= 0; u-- {
		if u != 3 {
			text += fmt.Sprintf("%d\tc%d\n", u, u/size)
		}
	}
	wantMapping := "old\tnew\tshared\told_size\n"
	for c := 1; c < cliques-1; c++ {
		wantMapping += fmt.Sprintf("c%d\t%[1]d\t5\t5\n", c)
	}
	wantMapping += "c0\t0\t4\t4\n"

	s := testkit.Store(t, ringOfCliques(cliques, size), smallBlocks)
	for _, refine := range []bool{false, true} {
		var notices string
		var mapping bytes.Buffer
		a := solve(t, s, Options{
			Init: writeFile(t, text), Refine: refine, Notice: func(text string) { notices += text },
			Deliver: func(r *Result) error { return r.WriteMapping(t.Context(), &mapping) },
		})
		for u, c := range a.community {
			if c != u/size {
				t.Fatalf("refine %v: node %d is in community %d", refine, u, c)
			}
		}
		if mapping.String() != wantMapping || !strings.Contains(notices, "alone: 6,") || !strings.Contains(notices, `ignored: 2, such as "stranger"`) {
			t.Errorf("refine %v: notices %q, mapping\n%s", refine, notices, &mapping)
		}
	}
	if names := workFiles(t, s); len(names) > 0 {
		t.Errorf("%v is left", names)
	}
}

func TestTheMappingAgreesWithAPlainCount(t *testing.T) {
	t.Parallel()
	// More labels, and more bytes of names, than one chunk holds.
	g := ringOfCliques(1<<16/3+10, 3)
	labels, sizes := make([]string, len(g.Rows)), map[string]int{}
	for u := range labels {
		labels[u] = fmt.Sprint("group ", u/7)
		sizes[labels[u]]++
	}
	var mapping bytes.Buffer
	a := solve(t, testkit.Store(t, g, graph.Spec{}), Options{
		Init: testkit.ResultFile(t, g, labels), Method: LPA, Deliver: func(r *Result) error { return r.WriteMapping(t.Context(), &mapping) },
	})
	want := "old\tnew\tshared\told_size\n"
	var rows strings.Builder
	for first := 0; first < len(labels); first += 7 {
		heir, counts := a.community[first], map[int]int{}
		for _, c := range a.community[first:][:sizes[labels[first]]] {
			if counts[c]++; counts[c] > counts[heir] || counts[c] == counts[heir] && c < heir {
				heir = c
			}
		}
		fmt.Fprintf(&rows, "%s\t%d\t%d\t%d\n", labels[first], heir, counts[heir], sizes[labels[first]])
	}
	if want += rows.String(); mapping.String() != want {
		t.Errorf("the mapping begins\n%.200s\nwant\n%.200s", &mapping, want)
	}
}

func TestACheckpointBelongsToTheContentOfItsStart(t *testing.T) {
	t.Parallel()
	g := testkit.Random(70, 300)
	s, labels := testkit.Store(t, g, smallBlocks), testkit.Patches(1, g, 30)
	o := Options{Init: testkit.ResultFile(t, g, labels)}
	want := solve(t, s, o)
	interrupt(t, s, o, "propagate round 2")
	if runs := Unfinished(s); len(runs) != 1 || !strings.Contains(runs[0].Flags, "--init "+shellWord(o.Init)) {
		t.Errorf("unfinished: %+v", runs)
	}
	changed := slices.Clone(labels)
	changed[0]++
	testkit.Must(t, os.Rename(testkit.ResultFile(t, g, changed), o.Init))
	if solve(t, s, o).Resumed || solve(t, s, Options{}).Resumed {
		t.Error("another start picked the checkpoint up")
	}
	for u := range labels {
		labels[u] += 1000
	}
	if got := solve(t, s, Options{Init: testkit.ResultFile(t, g, labels)}); !got.Resumed || !got.equals(want) {
		t.Errorf("the same start under other names: resumed %v, same answer %v", got.Resumed, got.equals(want))
	}
}

func TestABadStartIsRefused(t *testing.T) {
	t.Parallel()
	s := testkit.Store(t, ringOfCliques(3, 4), smallBlocks)
	for text, phrase := range map[string]string{
		"node\tcommunity\nx\t1\ny\t2\n":       "does not match",
		"node\tcommunity\n0\t1\n1\t1\n0\t2\n": "second community",
	} {
		if _, err := Run(t.Context(), s, Options{Init: writeFile(t, text)}); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%q gives %v", text, err)
		}
	}
	if _, err := Run(t.Context(), s, Options{Init: filepath.Join(t.TempDir(), "none")}); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("a missing file gives %v", err)
	}
	_, err := Run(t.Context(), s, Options{Deliver: func(r *Result) error { return r.WriteMapping(t.Context(), new(bytes.Buffer)) }})
	if err == nil {
		t.Error("a run without a start has a mapping")
	}
}

func TestLeastMemoryIsEnoughForAStartAndForRefinement(t *testing.T) {
	t.Parallel()
	g := testkit.Random(71, 200)
	s, earlier := testkit.Store(t, g, smallBlocks), writeFile(t, "node\tcommunity\n9\ta\n2\ta\n5\tb\n")
	for _, o := range []Options{{Refine: true}, {Levels: true, MaxSize: 9}, {Init: earlier}, {Init: earlier, Refine: true}} {
		least, err := LeastMemory(s, o)
		testkit.Must(t, err)
		o.Memory = mem.MiB
		_, err = Run(t.Context(), s, o)
		if o.Memory = testkit.Need(t, err); o.Memory != least {
			t.Errorf("%+v: LeastMemory is %d", o, least)
		}
		solve(t, s, o)
	}
}

// This graph's main divisions only just earn their place beside a finer partition.
func TestASmallChangeLeavesTheScaleAlone(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	after := testkit.Load(t, "snap/email-Enron.txt.gz")
	var pairs [][2]int
	edges := 0
	for u, row := range after.Rows {
		for _, v := range row {
			if u > int(v) {
				continue
			}
			if edges++; edges%100 != 0 {
				pairs = append(pairs, [2]int{u, int(v)})
			}
		}
	}
	before := testkit.FromPairs(len(after.Rows), pairs)
	old := solve(t, testkit.Store(t, before, graph.Spec{}), Options{Seed: 1, Resolution: 1})
	now := solve(t, testkit.Store(t, after, graph.Spec{}), Options{Seed: 1, Refine: true, Init: testkit.ResultFile(t, before, old.community)})
	if kept := purity(now.community, func(u int) int { return old.community[u] }); kept < 0.95 {
		t.Errorf("%.3f of the nodes stay together, at resolution %v", kept, now.Resolution)
	}
}
