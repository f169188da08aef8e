package main

import (
	"fmt"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
)

const bowTieResult = "bow.communities.tsv"

// bowTie is a folder with the result for two triangles that an edge joins.
func bowTie(t *testing.T) testkit.Folder {
	f := testkit.NewFolder(t)
	f.Write("bow.csv", []byte("Source,Target\na,b\nb,c\na,c\nc,x\nx,y\ny,z\nx,z\n"))
	f.Run("run", "bow.csv")
	return f
}

func TestExportWritesEachFormatUnderItsOwnName(t *testing.T) {
	f := bowTie(t)
	for _, c := range []struct{ flags, file, start string }{
		{"cmty", "bow.communities.cmty.txt", "a\tb\tc\nx\ty\tz\n"},
		{"clu", "bow.communities.clu", "*Vertices 6\n1\n1\n1\n2\n2\n2\n"},
		{"csv", "bow.communities.csv", "Id,Label,community\na,a,0\n"},
		{"csv -o nodes.tsv", "nodes.tsv", "Id\tLabel\tcommunity\na\ta\t0\n"},
		{"parquet", "bow.communities.parquet", "PAR1"},
		{"boundary", "bow.communities.boundary.csv", "node,community,external_share,internal_edges,external_edges\nc,0,0.3333333333333333,2,1\nx,1,"},
		{"summary", "bow.communities.summary.csv", "community,size,boundary_nodes,internal_edges,external_edges,density,conductance,best_connected\n0,3,1,3,1,1,0.14285714285714285,a\n"},
		{"graphml", "bow.communities.graphml", "<?xml"},
		{"graphml --community 1", "bow.communities.1.graphml", "<?xml"},
	} {
		outcome := f.JSON(append([]string{"export", bowTieResult, "--to"}, strings.Fields(c.flags)...)...)
		if got := f.Read(c.file); !strings.HasPrefix(got, c.start) || outcome["output"] != c.file || outcome["communities"] != 2.0 {
			t.Errorf("--to %s: %v\n%s", c.flags, outcome, got)
		}
	}

	piped := f.Command("export", "-", "--to", "cmty", "-o", "-")
	piped.Stdin = strings.NewReader(f.Read("bow.communities.csv"))
	if got := f.Finish(piped); got.Stdout != "a\tb\tc\nx\ty\tz\n" {
		t.Errorf("from a pipe to a pipe: %+v", got)
	}
}

func TestExportKeepsTheLabelsOfAnotherTool(t *testing.T) {
	f := bowTie(t)
	f.Write("theirs.csv", []byte("coarse,fine,who\nall,left,b\nall,left,a\nall,right,z\nall,right,y\nall,right,x\nall,right,c\n"))
	f.Run("export", "theirs.csv", "--to", "boundary", "--result-columns", "who,fine")
	if got, want := f.Read("theirs.communities.boundary.csv"), "\na,left,0.5,1,1\nb,left,0.5,1,1\nc,right,"; !strings.Contains(got, want) {
		t.Errorf("got %q, want %q in it", got, want)
	}
}

func TestReportAndExportRefuseAndLeaveNothing(t *testing.T) {
	f := bowTie(t)
	f.Write("other.tsv", []byte(strings.Replace(f.Read(bowTieResult), "z\t", "q\t", 1)))
	before := testkit.Files(t, f.Dir)
	for _, command := range [][]string{{"report"}, {"export", "--to", "csv"}} {
		with := func(args ...string) []string { return slices.Concat(command, args) }
		f.Refused(1, with("other.tsv"), "other.tsv does not match the store bow.cdbn", `"z"`, `"q"`)
		f.Refused(1, with("absent.tsv"), "absent.tsv")
		f.Refused(1, with(bowTieResult, "--mem", "4MiB"), "use --mem")
		f.Refused(1, with(bowTieResult, "-o", "no/such/folder"), "no/such/folder")
		for _, input := range []string{bowTieResult, "bow.csv", "bow.cdbn/page"} {
			f.Refused(2, with(bowTieResult, "-o", input), "would change the input")
		}
	}
	f.Refused(2, []string{"report", bowTieResult, "--truth", "other.tsv", "-o", "other.tsv"}, "would change the input")
	f.Refused(2, []string{"export", bowTieResult}, "--to")
	f.Refused(2, []string{"export", bowTieResult, "--to", "csv", "--community", "0"}, "goes with --to graphml")
	f.Refused(2, []string{"export", bowTieResult, "--to", "clu", "--verbatim"}, "goes with --to csv")
	f.Refused(1, []string{"export", bowTieResult, "--to", "graphml", "--community", "2"}, `no community "2"`)
	if after := testkit.Files(t, f.Dir); !maps.Equal(before, after) {
		t.Errorf("the folder changed, and has %v", slices.Sorted(maps.Keys(after)))
	}
}

func TestReportAndExportKeepToTheLeastBudgetThatTheyName(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the ceiling is verified on Linux")
	}
	// The names and the program together would pass the budget.
	g := testkit.Random(1, 20_000)
	for u := range g.IDs {
		g.IDs[u] += strings.Repeat("n", 2000)
	}
	f := testkit.NewFolder(t)
	testkit.Must(t, testkit.Write(t.Context(), f.Path("long.cdbn"), g, graph.Spec{}, len(g.Rows)))
	result := testkit.ResultFile(t, g, testkit.Patches(1, g, 3000))
	for _, command := range []string{"report", "export --to cmty", "export --to parquet", "export --to graphml", "export --to edges"} {
		args := append(strings.Fields(command), result, "-o", os.DevNull, "--threads", "8", "--mem")
		_, advice, _ := strings.Cut(f.Try(append(args, "1MiB")...).Stderr, "use --mem ")
		var least float64
		_, err := fmt.Sscanf(advice, "%fMiB", &least)
		testkit.Must(t, err)
		if peak := f.JSON(append(args, fmt.Sprint(least, "MiB"))...)["peak_memory_bytes"].(float64) / mem.MiB; peak > least || least > 64 {
			t.Errorf("%s took %.1f MiB of %v", command, peak, least)
		}
	}
}

func TestSeveralStoresAskForTheFlag(t *testing.T) {
	t.Parallel()
	f := testkit.NewFolder(t)
	for _, name := range []string{"a.txt", "b.txt"} {
		f.Write(name, []byte("1 2\n2 3\n"))
		f.Run("run", name)
	}
	for _, args := range [][]string{{"eval"}, {"report"}, {"export", "--to", "memberships"}} {
		f.Refused(2, append(args, "a.communities.tsv"), "name one with --store: a.cdbn, b.cdbn")
	}
}
