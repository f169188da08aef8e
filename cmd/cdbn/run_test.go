package main

import (
	"bytes"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

// Two triangles and a clique of four, joined in a chain, and a node with only a loop.
const chain = "5 6\n6 7\n5 7\n7 10\n10 11\n11 12\n10 12\n12 20\n20 21\n20 22\n20 23\n21 22\n21 23\n22 23\n99 99\n"

const chainResult = "node\tcommunity\n5\t1\n6\t1\n7\t1\n10\t2\n11\t2\n12\t2\n20\t0\n21\t0\n22\t0\n23\t0\n99\t3\n"

func chainFolder(t *testing.T) testkit.Folder {
	f := testkit.NewFolder(t)
	f.Write("chain.txt", []byte(chain))
	f.Run("ingest", "chain.txt")
	return f
}

func TestTheMainJob(t *testing.T) {
	t.Parallel()
	f := chainFolder(t)
	summary := f.Run("run", "--mem", "2GB").Stdout
	for _, word := range []string{"communities", "largest", "modularity", "rounds", "converged", "time", "peak memory", "chain.communities.tsv"} {
		if !strings.Contains(summary, word) {
			t.Errorf("the summary lacks %q:\n%s", word, summary)
		}
	}
	if got := f.Read("chain.communities.tsv"); got != chainResult {
		t.Errorf("the result is\n%s", got)
	}
	if o := f.Run("run", "-o", "-", "--quiet"); o.Stdout != chainResult || o.Stderr != "" {
		t.Errorf("-o - --quiet prints %+v", o)
	}

	// By hand: 12 of 14 edges are inside, and the volumes are 7, 8 and 13.
	run := f.JSON("run")
	wantScores(t, run, map[string]float64{"communities": 4, "triangles": 6, "modularity": 12.0/14 - (49+64+169)/784.0})
	if run["converged"] != true || run["resumed"] != false || run["rounds"] == nil || run["seconds"] == nil {
		t.Errorf("run prints %v", run)
	}
	if _, has := f.JSON("run", "--method", "lpa")["triangles"]; has {
		t.Error("lpa reports triangles")
	}
	wantScores(t, f.JSON("info"), map[string]float64{"nodes": 11, "edges": 14, "format_version": 1, "triangles": 6})
}

func TestTheOrderOfLinesMakesNoDifference(t *testing.T) {
	t.Parallel()
	f := testkit.NewFolder(t)
	text := testkit.Random(2, 20000).EdgeList()
	lines := slices.Collect(bytes.Lines(text))
	rand.New(rand.NewPCG(1, 1)).Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
	f.Write("a.txt", text)
	f.Write("b.txt", bytes.Join(lines, nil))
	if f.Run("run", "a.txt", "-o", "-", "--threads", "1").Stdout != f.Run("run", "b.txt", "-o", "-", "--threads", "8", "--mem", "64MiB").Stdout {
		t.Error("the results differ")
	}
}

func TestRunNotices(t *testing.T) {
	t.Parallel()
	f := testkit.NewFolder(t)
	// A star of 100, and 20 nodes without an edge.
	star := testkit.Star(99)
	f.Write("star.txt", append(star.EdgeList(), testkit.FromPairs(120, nil).EdgeList()...))
	if notices := f.Run("run", "star.txt").Stderr; !strings.Contains(notices, "giant community") || !strings.Contains(notices, "--refine") {
		t.Errorf("a giant community gives:\n%s", notices)
	}
	if notices := chainFolder(t).Run("run").Stderr; notices != "" {
		t.Errorf("one large community of four gives:\n%s", notices)
	}
	f.Write("g.txt", testkit.Random(3, 2000).EdgeList())
	if o := f.Run("run", "g.txt", "--method", "lpa", "--max-rounds", "1", "--json"); !strings.Contains(o.Stdout, `"converged": false`) ||
		!strings.Contains(o.Stderr, "not converged") {
		t.Errorf("--max-rounds gives %+v", o)
	}
}

func TestRunRefusals(t *testing.T) {
	t.Parallel()
	testkit.NewFolder(t).Refused(1, []string{"run"}, "cdbn ingest")
	f := chainFolder(t)
	for args, phrase := range map[string]string{
		"--method louvain":         "g-cn",
		"--mem lots":               "2GB",
		"--threads=-1":             "--threads",
		"--max-rounds 0":           "--max-rounds",
		"--checkpoint-every 0s":    "--checkpoint-every",
		"--lpac-c 0.5":             "--method lpac",
		"-o - --json":              "standard output",
		"-o chain.cdbn/ids.rec":    "chain.cdbn",
		"chain.txt -o ./chain.txt": "input",
	} {
		f.Refused(2, append([]string{"run"}, strings.Fields(args)...), phrase)
	}
	f.Refused(1, []string{"run", "--mem", "1MiB"}, "--mem "+f.JSON("info")["least_mem"].(string))
	f.Refused(1, []string{"run", "-o", "absent/out.tsv"}, "absent/out.tsv")
	if _, err := os.Stat(f.Path("chain.cdbn/counts")); err == nil {
		t.Error("a refused run did work first")
	}
	f.Run("ingest", "chain.txt", "--store", "mine", "--threads", "9223372036854775807")
	f.Run("run", "mine", "--threads", "9223372036854775807")
	f.Refused(2, []string{"run", "mine", "-o", "mine/manifest.json"}, "would change the input")
	f.Run("ingest", "chain.txt", "--store", "other.cdbn")
	f.Refused(2, []string{"run"}, "chain.cdbn", "other.cdbn")
}

func TestCheckNamesDamage(t *testing.T) {
	t.Parallel()
	f := chainFolder(t)
	if outcome := f.JSON("check"); outcome["ok"] != true {
		t.Errorf("a sound store: %v", outcome)
	}
	testkit.FlipByte(t, f.Path("chain.cdbn/shards/00000/000001.vlog"), 60)
	for _, command := range []string{"check", "run"} {
		f.Refused(1, []string{command}, "000001.vlog is damaged", "--force")
	}
	f.Run("ingest", "chain.txt", "--force")
	f.Run("check")
}

func TestHelpAndVersion(t *testing.T) {
	t.Parallel()
	f := testkit.NewFolder(t)
	for args, phrase := range map[string]string{"--help": "cdbn ingest com-youtube.txt", "help run": "Examples", "--version": "cdbn "} {
		if o := f.Run(strings.Fields(args)...); !strings.Contains(o.Stdout, phrase) {
			t.Errorf("%s prints:\n%s", args, o.Stdout)
		}
	}
	f.Refused(2, nil, "Usage")
	f.Refused(2, []string{"frobnicate"}, "--help")
}
