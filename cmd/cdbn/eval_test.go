package main

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
)

func wantScores(t *testing.T, got map[string]any, want map[string]float64) {
	t.Helper()
	for key, value := range want {
		if score, ok := got[key].(float64); !ok || math.Abs(score-value) > 1e-8 {
			t.Errorf("%s is %v, want %v", key, got[key], value)
		}
	}
}

func partitionText(nodes int, community func(node int) int) []byte {
	text := []byte("node\tcommunity\n")
	for node := range nodes {
		text = fmt.Appendf(text, "%d\t%d\n", node, community(node))
	}
	return text
}

// The scores are scikit-learn 1.2.1's, and the modularity igraph 0.10.2's. The pairwise
// scores are from a table of all pairs in NumPy.
func TestEvalEmail(t *testing.T) {
	f, truth := testkit.NewFolder(t), testkit.Data(t, "snap/email-Eu-core-department-labels.txt")
	g := testkit.Load(t, "snap/email-Eu-core.txt")
	testkit.Must(t, testkit.Write(t.Context(), f.Path("email.cdbn"), g, graph.Spec{}, len(g.Rows)))
	text, err := os.ReadFile(truth)
	testkit.Must(t, err)
	fields := strings.Fields(string(text))
	f.Write("r.tsv", partitionText(len(g.Rows), func(node int) int {
		department, _ := strconv.Atoi(fields[2*node+1])
		return department/3 + node%2*20
	}))
	wantScores(t, f.JSON("eval", "r.tsv", "--truth", truth), map[string]float64{
		"nmi": 0.757033314, "ami": 0.716042019, "ari": 0.458398199, "modularity": 0.146006158, "shared_nodes": 1005, "truth_communities": 42,
		"pairwise_precision": 0.469584629, "pairwise_recall": 0.500339789, "pairwise_f1": 0.484474604,
	})
}

// The figures are from a Python script that put each node in its smallest
// community and gave the shared nodes to scikit-learn 1.2.1.
func TestEvalOverlappingAndPartialTruth(t *testing.T) {
	f := testkit.NewFolder(t)
	args := []string{"eval", "r.tsv", "--truth", testkit.Data(t, "snap/com-dblp.top5000.cmty.txt")}
	f.Write("r.tsv", partitionText(200000, func(node int) int { return node / 1000 }))
	wantScores(t, f.JSON(args...), map[string]float64{
		"nmi": 0.351224688, "ami": 0.084941823, "ari": 0.005476018,
		"shared_nodes": 41859, "only_in_result": 158141, "only_in_truth": 51573, "overlapping_nodes": 8089,
	})
	summary := f.Run(args...).Stdout
	for _, phrase := range []string{"one community a line", "8,089 nodes are in several", "its smallest", "158,141 only in the result", "51,573 only in the truth"} {
		if !strings.Contains(summary, phrase) {
			t.Errorf("the summary lacks %q:\n%s", phrase, summary)
		}
	}
}

// barbell returns a folder with two triangles joined by an edge, as a store, a
// result and a truth.
func barbell(t *testing.T) testkit.Folder {
	f := testkit.NewFolder(t)
	g := testkit.FromPairs(6, [][2]int{{0, 1}, {1, 2}, {0, 2}, {2, 3}, {3, 4}, {4, 5}, {3, 5}})
	testkit.Must(t, testkit.Write(t.Context(), f.Path("g.cdbn"), g, graph.Spec{}, 6))
	f.Write("r.tsv", partitionText(6, func(node int) int { return node / 3 }))
	f.Write("short.tsv", partitionText(5, func(node int) int { return node / 3 }))
	f.Write("truth.csv", []byte("id,side\n0,a\n1,a\n2,a\n3,b\n4,b\n5,b\n"))
	return f
}

// The expected values follow from the definitions, with 7 edges.
func TestEvalChoosesItsStore(t *testing.T) {
	f := barbell(t)
	graphScores := map[string]float64{"modularity": 6.0/7 - 0.5, "coverage": 6.0 / 7, "conductance": 1.0 / 7}
	wantScores(t, f.JSON("eval", "r.tsv"), graphScores)
	wantScores(t, f.JSON("eval", "short.tsv", "--partial"), map[string]float64{"modularity": 4.0/7 - (49+25+4)/196.0, "only_in_store": 1})
	f.Refused(1, []string{"eval", "short.tsv"}, "does not match the store", `"5"`, "--partial")
	f.Refused(1, []string{"eval", "short.tsv", "--store", "g.cdbn", "--truth", "truth.csv"}, "does not match the store")

	truthAlone := func(args ...string) {
		t.Helper()
		scores := f.JSON(append([]string{"eval", "--truth", "truth.csv"}, args...)...)
		if wantScores(t, scores, map[string]float64{"nmi": 1, "ami": 1, "ari": 1, "f1": 1}); scores["modularity"] != nil {
			t.Errorf("%v used a store", args)
		}
	}
	truthAlone("short.tsv")
	truthAlone("r.tsv", "--no-store")
	testkit.Must(t, os.CopyFS(f.Path("other.cdbn"), os.DirFS(f.Path("g.cdbn"))))
	truthAlone("r.tsv")
	f.Refused(2, []string{"eval", "r.tsv"}, "g.cdbn, other.cdbn")

	piped := f.Command("eval", "-", "--store", "other.cdbn")
	piped.Stdin = bytes.NewReader([]byte("5 4 3\n0 1 2\n"))
	if o := f.Finish(piped); !strings.Contains(o.Stdout, "0.3571") {
		t.Errorf("got %+v", o)
	}
}

func TestEvalRefusals(t *testing.T) {
	f := barbell(t)
	f.Write("pairs.txt", []byte("0 1\n2 3\n4 5\n"))
	f.Write("other.txt", []byte("x 1\ny 1\nz 2\n"))
	f.Refused(2, []string{"eval", "r.tsv", "--truth", "pairs.txt"}, "pairs.txt", "--truth-format")
	wantScores(t, f.JSON("eval", "r.tsv", "--truth", "pairs.txt", "--truth-format", "lines"), map[string]float64{"shared_nodes": 6, "f1": (0.8 + 2.0/3) / 2})
	wantScores(t, f.JSON("eval", "r.tsv", "--truth", "pairs.txt", "--truth-format", "rows"), map[string]float64{"shared_nodes": 3})

	f.Refused(1, []string{"eval", "r.tsv", "--truth", "other.txt"}, "no node in common")
	f.Refused(1, []string{"eval", "r.tsv", "--truth", "absent.txt"}, "absent.txt")
	f.Refused(1, []string{"eval", "r.tsv", "--truth", "truth.csv", "--truth-columns", "id,colour"}, `"colour"`, "id, side")
	f.Refused(1, []string{"eval", "r.tsv", "--mem", "20MiB"}, "use --mem")
	f.Refused(2, []string{"eval", "r.tsv", "--truth-format", "rows"}, "go with --truth")
	testkit.NewFolder(t).Refused(2, []string{"eval", f.Path("r.tsv")}, "nothing to score against")
}
