package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

func TestExportedEdgesIngestAsTheSameGraph(t *testing.T) {
	seeds := uint64(4)
	if testkit.Long() {
		seeds = 150
	}
	for seed := range seeds {
		rng, f := rand.New(rand.NewPCG(seed, 13)), testkit.NewFolder(t)
		file, pieces := "out.csv", []string{"\n", "#", "# ", "%", "```", "\t", "=", "@", "-", "{"}
		if seed%3 == 2 { // between tabs, ingest may take a quote before a line break for part of a name
			file, pieces = "out.tsv", pieces[1:]
		}
		names := awkwardNames(rng, 2+rng.IntN(40), pieces...)
		names = append(names, "#N/A", "NA", "#", "weight", "007", "-7", "sep=")[rng.IntN(len(names)):]
		list := "from,to,w\nsource,target,1\nalone,alone,1\n"
		for range 1 + rng.IntN(60) {
			weight := math.Pow(rng.Float64(), float64(rng.IntN(60)-10)) * float64(rng.IntN(4))
			list += fmt.Sprintf("%s,%s,%v\n", quoted(names[rng.IntN(len(names))]), quoted(names[rng.IntN(len(names))]), weight)
		}
		f.Write("g.csv", []byte(list))
		weighted := fmt.Sprint("--weighted=", seed%2 == 1)
		f.Run("ingest", "g.csv", weighted)
		f.Run("export", "--to", "edges", "--verbatim", "-o", file)
		f.Run("ingest", file, weighted)
		if got, want := f.JSON("info", "out.cdbn"), f.JSON("info", "g.cdbn"); got["fingerprint"] != want["fingerprint"] {
			t.Errorf("seed %d: got %v\nwant %v\n%s", seed, got, want, f.Read(file))
		}
	}
}

func TestExportOfEdgesNeedsOnlyAStore(t *testing.T) {
	f := testkit.NewFolder(t)
	f.Write("g.csv", []byte("from,to,w\nb,a,0.5\n@c,a,2\n'@c,a,3\nz,z,7\n"))
	f.Write("one.tsv", []byte("node\tcommunity\na\t0\nb\t0\n@c\t0\n'@c\t0\nz\t0\n"))
	f.Run("ingest", "g.csv", "--weighted")
	const want = "source,target,weight\n''@c,a,3\n'@c,a,2\na,b,0.5\nz,z,1\n"
	for _, args := range []string{"", "g.cdbn", "--store g.cdbn", "one.tsv"} {
		got := f.Run(append([]string{"export", "--to", "edges", "-o", "-"}, strings.Fields(args)...)...)
		if got.Stdout != want || !strings.Contains(got.Stderr, "self-loops") || !strings.Contains(got.Stderr, "--verbatim") {
			t.Errorf("%q: %+v", args, got)
		}
	}
	if got := f.JSON("export", "--to", "edges"); got["rows"] != 4.0 || got["edges"] != 3.0 || got["nodes"] != 5.0 || f.Read("g.communities.edges.csv") != want {
		t.Errorf("got %v", got)
	}
	f.Refused(2, []string{"export", "--to", "memberships"}, "needs a result")
	f.Refused(2, []string{"export", "--to", "edges", "--level", "0"}, "--level does not go with")
	f.Refused(2, []string{"export", "--to", "edges", "-o", "g.csv"}, "would change the input")
	f.Refused(2, []string{"export", "g.cdbn", "--to", "edges", "--store", "g.cdbn"}, "name the store once")
	f.Refused(2, []string{"export", "g.csv", "--to", "edges"}, "name only the store")
	f.Refused(1, []string{"export", "--to", "edges", "--mem", "4MiB"}, "use --mem")
	if again := f.JSON("ingest", "g.communities.edges.csv", "--weighted"); again["nodes"] != 5.0 || again["edges"] != 3.0 || fmt.Sprint(again["warnings"]) != "[]" {
		t.Errorf("read again: %v", again)
	}
}

func TestMembershipsOfALevel(t *testing.T) {
	f := bowTie(t)
	f.Write("levels.tsv", []byte("node\tcommunity\tlevel_0\tlevel_1\na\t0\t0\t0\nb\t0\t0\t0\nc\t0\t0\t0\nx\t0\t0\t1\ny\t1\t1\t2\nz\t1\t1\t2\n"))
	f.Run("export", "levels.tsv", "--to", "memberships", "--level", "1")
	want := "node,community,share\nc,0,0.6666666666666666\nc,1,0.3333333333333333\nx,1,0\nx,2,0.6666666666666666\nx,0,0.3333333333333333\ny,2,0.5\ny,1,0.5\nz,2,0.5\nz,1,0.5\n"
	if got := f.Read("levels.communities.level_1.memberships.csv"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
