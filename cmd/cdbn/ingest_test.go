package main

import (
	"os"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

func TestStoreNames(t *testing.T) {
	for paths, want := range map[string]string{
		"data/com-youtube.txt.gz":      "com-youtube",
		"com-dblp.ungraph.TXT.zst":     "com-dblp.ungraph",
		"out.foodweb":                  "out.foodweb",
		"n1000-mu0.1-1.net.gz":         "n1000-mu0.1-1",
		".csv":                         ".csv",
		"follows/":                     "follows",
		"-":                            "stdin",
		"calls-01.csv calls-02.csv.gz": "calls",
		"north.txt south.txt":          "north",
	} {
		if got := new(readingFlags).storeFor(strings.Fields(paths)...); got != want+storeExt {
			t.Errorf("%s: %s, want %s", paths, got, want)
		}
	}
}

func TestIngestCountsAndRepeats(t *testing.T) {
	f := testkit.NewFolder(t)
	f.Write("g.txt", []byte("# about\r\n1 2\r\n2 1\r\n3 3\r\n2 900\r\n"))
	for _, reused := range []bool{false, true} {
		got := f.JSON("ingest", "g.txt")
		for key, want := range map[string]any{"nodes": 4.0, "edges": 2.0, "self_loops": 1.0, "duplicates": 1.0, "store": "g.cdbn", "reused": reused} {
			if got[key] != want {
				t.Errorf("%s is %v, want %v", key, got[key], want)
			}
		}
	}
	f.Write("g.txt", []byte("1 2\n"))
	f.Refused(exitFailure, []string{"ingest", "g.txt"}, "g.txt changed", "--force")
	if got := f.JSON("ingest", "g.txt", "--force"); got["edges"] != 1.0 {
		t.Error(got)
	}

	piped := f.Command("ingest", "-")
	piped.Stdin = strings.NewReader("from;to;weight\na;b;0,5\n")
	if o := f.Finish(piped); o.Code != 0 || !strings.Contains(o.Stderr, `"weight" is ignored`) || !strings.Contains(o.Stdout, "stdin.cdbn") {
		t.Errorf("%+v", o)
	}
}

func TestIngestRefusals(t *testing.T) {
	f := testkit.NewFolder(t)
	f.Write("bad.txt", []byte("1 2\n2 3\n4\n"))
	f.Refused(exitFailure, []string{"ingest", "bad.txt"}, "bad.txt, line 3")
	f.Refused(exitFailure, []string{"run", "absent.txt"}, "absent.txt")
	f.Refused(exitFailure, []string{"ingest", "bad.txt", "--mem", "1MB"}, "use --mem")
	f.Refused(exitFailure, []string{"run", "bad.txt", "-o", "absent/r.tsv"}, "absent")
	for _, flags := range [][]string{{"--format", "dot"}, {"--header", "--no-header"}, {"--encoding", "runes"}, {"--separator", "=>"}} {
		f.Refused(exitUsage, append([]string{"ingest", "bad.txt"}, flags...))
	}
	f.Refused(exitUsage, []string{"run", "g.cdbn", "--weighted"}, "graph file")
	if left, err := os.ReadDir(f.Dir); err != nil || len(left) != 1 {
		t.Errorf("%v is left: %v", left, err)
	}
}

func TestRunKeepsTheStoreOfAFileCurrent(t *testing.T) {
	f := testkit.NewFolder(t)
	for _, step := range []struct{ text, says, want string }{
		{"a,b\n", "made g.cdbn", "a\t0\nb\t0\n"},
		{"a,b\n", "using g.cdbn", "a\t0\nb\t0\n"},
		{"a,c\n", "rebuilding g.cdbn", "a\t0\nc\t0\n"},
		{"\"x\ty\",\"Lee,\nK.\"\n", "rebuilding g.cdbn", "\"Lee,\nK.\"\t0\n\"x\ty\"\t0\n"},
	} {
		f.Write("g.csv", []byte(step.text))
		if o := f.Run("run", "g.csv"); !strings.Contains(o.Stderr, step.says) || f.Read("g.communities.tsv") != "node\tcommunity\n"+step.want {
			t.Errorf("%q: %s%q", step.text, o.Stderr, f.Read("g.communities.tsv"))
		}
	}
	// eval matches every node of the result with one of the store.
	if got := f.JSON("eval", "g.communities.tsv", "--store", "g.cdbn"); got["modularity"] != 0.0 {
		t.Error(got)
	}
	f.Write("g.txt", []byte("1 2\n"))
	f.Refused(exitFailure, []string{"run", "g.txt"}, "made from", "g.csv", "--store")
	if got := f.JSON("run", "g.txt", "--store", "other.cdbn"); got["output"] != "other.communities.tsv" {
		t.Error(got)
	}
}

func TestRunNeverDropsTheFlagsOfAStore(t *testing.T) {
	f := testkit.NewFolder(t)
	f.Write("g.txt", []byte("1 2 5\n2 3 1\n"))
	f.Run("ingest", "g.txt", "--weighted")
	if o := f.Run("run", "g.txt"); !strings.Contains(o.Stderr, "was read with --weighted") {
		t.Errorf("run FILE says:\n%s", o.Stderr)
	}
	f.Write("g.txt", []byte("1 2 5\n2 3 1\n3 4 2\n"))
	f.Refused(1, []string{"run", "g.txt"}, "changed", "--weighted")
	if o := f.Run("run"); !strings.Contains(o.Stderr, "g.txt was modified") || f.JSON("info")["weighted"] != true {
		t.Errorf("the store has lost its weights, or run says:\n%s", o.Stderr)
	}
	if nodes := f.JSON("run", "g.txt", "--weighted")["nodes"]; nodes != 4.0 {
		t.Errorf("%v nodes after a rebuild", nodes)
	}
}
