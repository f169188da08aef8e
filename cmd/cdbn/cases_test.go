package main

import (
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

func TestTablesThatWereOnceMisread(t *testing.T) {
	for _, c := range []struct {
		args         string
		nodes, edges float64
		says         string
	}{
		{"bars-in-names.tsv", 5, 4, "tab-separated"},
		{"bars-in-names.csv", 3, 3, "comma-separated"},
		{"hash-header.txt", 3, 3, `"Entrez Gene Interactor A" and "Entrez Gene Interactor B"`},
		{"hash-header-weights.tsv --weighted", 4, 3, `weights from column "combined_score"`},
		{"hash-header-weights.tsv --weight-column combined_score", 4, 3, `weights from column "combined_score"`},
		{"triples.tsv", 3, 3, `"subject" and "object"`},
		{"time-first.csv", 3, 3, `"caller" and "callee"`},
		{"scores-first.csv", 5, 4, `"record_l" and "record_r"`},
		{"user-item.csv", 3, 2, "--bipartite keeps them apart"},
		{"user-item.csv --bipartite", 6, 5, "bipartite"},
		{"stray-quote.tsv", 5, 5, "part of the name"},
		{"two-accents.csv", 4, 3, "how an accent is encoded"},
	} {
		f, args := testkit.NewFolder(t), strings.Fields("ingest "+c.args)
		args[1] = testkit.Data(t, "cases/"+args[1])
		said := f.Run(args...).Stderr
		if got := f.JSON(args...); got["nodes"] != c.nodes || got["edges"] != c.edges || !strings.Contains(said, c.says) {
			t.Errorf("%s: %v nodes and %v edges: %s", c.args, got["nodes"], got["edges"], said)
		}
	}
	testkit.NewFolder(t).Refused(exitFailure, []string{"ingest", testkit.Data(t, "cases/spaces-in-names.txt")}, "line 1", "holds a space")
}

func TestBipartiteResultsAndTruths(t *testing.T) {
	f := testkit.NewFolder(t)
	f.Write("g.csv", []byte("user,film\n1,1\n1,2\n2,1\n2,2\n3,8\n3,9\n4,8\n4,9\n"))
	result := f.Run("run", "g.csv", "--bipartite", "--resolution", "1", "-o", "-").Stdout
	if want := "node\tcommunity\ncol:1\t0\ncol:2\t0\ncol:8\t1\ncol:9\t1\nrow:1\t0\nrow:2\t0\nrow:3\t1\nrow:4\t1\n"; result != want {
		t.Errorf("got %q", result)
	}
	f.Write("r.tsv", []byte(result))
	// Only 1 and 2 are on both sides, so the other IDs need no prefix.
	f.Write("truth.csv", []byte("id,group\nrow:1,a\ncol:2,a\n3,b\n9,b\n"))
	wantScores(t, f.JSON("eval", "r.tsv", "--store", "g.cdbn", "--truth", "truth.csv"), map[string]float64{"shared_nodes": 4, "nmi": 1, "modularity": 0.5})
	f.Write("users.csv", []byte("id,group\n3,b\n1,a\n"))
	f.Refused(exitFailure, []string{"eval", "r.tsv", "--truth", "users.csv"}, "line 3", "write row: or col:")
	if said := f.Try("ingest", "g.csv").Stderr; !strings.Contains(said, "it was read with --bipartite") {
		t.Error(said)
	}
}
