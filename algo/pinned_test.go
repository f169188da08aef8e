package algo_test

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/algo"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

var repin = flag.Bool("repin", false, "rewrite testdata/pinned.txt, after a change that is meant to alter results")

const pinnedFile = "testdata/pinned.txt"

// resultHash returns the start of the SHA-256 of a run's result file.
func resultHash(t *testing.T, s *store.Store, o algo.Options) (hash string, resumed bool) {
	t.Helper()
	result, err := algo.Run(t.Context(), s, o)
	testkit.Must(t, err)
	defer result.Close()
	var file bytes.Buffer
	testkit.Must(t, result.Write(t.Context(), &file))
	return fmt.Sprintf("%.8x", sha256.Sum256(file.Bytes())), result.Resumed
}

// One seed gives one answer in every release, unless the answer was wrong.
func TestResultsAreThePinnedOnes(t *testing.T) {
	t.Parallel()
	weight := func(u, v uint32) float64 { return float64((u*31+v*17)%7) / 3 }
	var got strings.Builder
	for _, c := range []struct {
		name  string
		graph *testkit.Graph
		spec  graph.Spec
	}{
		{"small-blocks", testkit.Random(101, 600), graph.Spec{BlockArcs: 48}},
		{"small-blocks-weighted", testkit.Random(102, 600).Weigh(weight), graph.Spec{BlockArcs: 48}},
		{"full-blocks", testkit.Random(103, 5000), graph.Spec{}},
		{"full-blocks-weighted", testkit.Random(104, 5000).Weigh(weight), graph.Spec{}},
	} {
		if testing.Short() && !*repin && c.spec.BlockArcs == 0 {
			continue
		}
		s := testkit.Store(t, c.graph, c.spec)
		pin := func(name string, o algo.Options) {
			o.Seed = 1
			hash, _ := resultHash(t, s, o)
			fmt.Fprintln(&got, c.name, name, hash)
		}
		for _, method := range []algo.Method{algo.GCN, algo.GCC, algo.GR, algo.G1, algo.ICN, algo.ICC, algo.IR, algo.LPA, algo.LPAc} {
			pin(string(method), algo.Options{Method: method})
			pin(string(method)+",random", algo.Options{Method: method, Schedule: algo.Random})
		}
		earlier := testkit.ResultFile(t, c.graph, testkit.Patches(1, c.graph, 30))
		pin("no-split", algo.Options{NoSplit: true})
		pin("two-rounds", algo.Options{MaxRounds: 2})
		pin("init", algo.Options{Init: earlier})
		pin("refine", algo.Options{Refine: true})
		pin("refine,resolution", algo.Options{Resolution: 1})
		pin("refine,levels,limits", algo.Options{Levels: true, MaxSize: 30, MinSize: 4})
		pin("refine,init", algo.Options{Refine: true, Init: earlier})
	}
	if *repin {
		testkit.Must(t, os.WriteFile(pinnedFile, []byte(got.String()), 0o666))
	}
	want, err := os.ReadFile(pinnedFile)
	testkit.Must(t, err)
	for line := range strings.Lines(got.String()) {
		if !bytes.Contains(want, []byte(line)) {
			t.Errorf("not as pinned: %s", line)
		}
	}
}
