package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

func TestUpdateAndKeepNumbers(t *testing.T) {
	t.Parallel()
	f := testkit.NewFolder(t)
	f.Write("g.txt", []byte("a b\nb c\na c\nc d\nd e\ne f\nd f\n"))
	f.Run("run", "g.txt")
	// A clique of four becomes the largest community.
	f.Write("new, today.txt", []byte("w x\nw y\nw z\nx y\nx z\ny z\na b\n"))
	update := f.Command("update", "--add", "new, today.txt", "--remove", "-")
	update.Stdin = strings.NewReader("d c\na f\n")
	summary := strings.Join(strings.Fields(f.Finish(update).Stdout), " ")
	if want := "added 6 already there 1 removed 1 not found 1 nodes 10, of which 4 new edges 12"; !strings.HasPrefix(summary, want) {
		t.Errorf("got %q", summary)
	}
	wantScores(t, f.JSON("info"), map[string]float64{"updates": 1, "triangles": 6})
	wantScores(t, f.JSON("update", "--add", "new, today.txt"), map[string]float64{"added": 0, "already_there": 7, "edges": 12})

	said := f.Run("run", "g.txt", "--init", "g.communities.tsv", "--keep-numbers", "--mapping", "m.tsv")
	if got := strings.Join(strings.Fields(f.Read("g.communities.tsv")), ""); got != "nodecommunitya0b0c0d1e1f1w2x2y2z2" ||
		!strings.Contains(said.Stdout, "2 unchanged, 0 changed, 1 new, 0 gone") || !strings.Contains(said.Stderr, "has had 1 update") {
		t.Errorf("got %s and\n%s%s", got, said.Stdout, said.Stderr)
	}
	if mapping := f.Read("m.tsv"); !strings.Contains(mapping, "\n-1\t2\t0\t0\t4\tnew\t") {
		t.Errorf("the mapping is\n%s", mapping)
	}

	f.Refused(exitUsage, []string{"update"}, "--add")
	f.Refused(exitUsage, []string{"update", "--add", "g.txt", "new, today.txt"}, "an --add or --remove of its own")
	f.Refused(exitUsage, []string{"update", "--add", "-", "--remove", "-"}, "standard input")
	f.Refused(exitUsage, []string{"run", "--keep-numbers"}, "--init")
	f.Refused(exitFailure, []string{"update", "--add", "missing.txt"}, "missing.txt")
	f.Write("g.txt", []byte("a b\n"))
	f.Refused(exitFailure, []string{"run", "g.txt"}, "would discard")

	// This is what a kill leaves between two renames, where folders cannot be swapped.
	testkit.Must(t, os.Mkdir(f.Path("g.cdbn.update"), 0o777))
	testkit.Must(t, os.Rename(f.Path("g.cdbn"), f.Path(filepath.Join("g.cdbn.update", "previous"))))
	wantScores(t, f.JSON("update", "--remove", "g.txt"), map[string]float64{"removed": 1, "edges": 11})
}

func TestRemoveNodesAndKeepNumbers(t *testing.T) {
	t.Parallel()
	f := testkit.NewFolder(t)
	f.Write("g.txt", []byte("a b\nb c\na c\nd e\ne f\nd f\nw x\nw y\nw z\nx y\nx z\ny z\n"))
	f.Run("run", "g.txt")
	f.Write("closed.txt", []byte("a\nb\nc\nw\nnobody\n"))
	wantScores(t, f.JSON("update", "--remove-nodes", "closed.txt"), map[string]float64{"removed_nodes": 4, "unknown_nodes": 1, "removed": 6, "nodes": 6, "edges": 6})
	wantScores(t, f.JSON("info"), map[string]float64{"triangles": 2})
	said := f.Run("run", "g.cdbn", "--init", "g.communities.tsv", "--keep-numbers")
	if got := strings.Join(strings.Fields(f.Read("g.communities.tsv")), ""); got != "nodecommunityd2e2f2x0y0z0" ||
		!strings.Contains(said.Stdout, "1 unchanged, 1 changed, 0 new, 1 gone") {
		t.Errorf("got %s and\n%s", got, said.Stdout)
	}
}
