package main

import (
	"math"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

func TestTheRecipeForDeduplication(t *testing.T) {
	f := testkit.NewFolder(t)
	f.Write("pairs.csv", []byte("match_weight,unique_id_l,unique_id_r\n9.5,a,b\n-3.5,b,c\n4,d,e\n2.5,e,f\n"))
	found := f.JSON("run", "pairs.csv", "--min-weight", "3", "--components", "-o", "r.tsv")
	if found["communities"] != 4.0 || found["edges"] != 2.0 || found["method"] != "components" || found["triangles"] != nil {
		t.Errorf("got %v", found)
	}
	f.Write("today.csv", []byte("match_weight,unique_id_l,unique_id_r\n7,e,f\n-1,a,g\n"))
	f.Run("update", "--add", "today.csv")
	got := f.Run("run", "--components", "--init", "r.tsv", "--keep-numbers", "-o", "-").Stdout
	if want := "node community\na 0\nb 0\nc 2\nd 1\ne 1\nf 1\ng 4\n"; got != strings.ReplaceAll(want, " ", "\t") {
		t.Errorf("got %q", got)
	}
	f.Refused(exitUsage, []string{"run", "--components", "--init", "r.tsv"}, "--keep-numbers")
	f.Refused(exitUsage, []string{"run", "--components", "--refine"}, "cannot go with")
	f.Refused(exitUsage, []string{"run", "pairs.cdbn", "--min-weight", "5"}, "a store is used as it was ingested")
	f.Refused(exitUsage, []string{"ingest", "pairs.csv", "--min-weight", "5", "--max-distance", "1"}, "cannot go with")
}

// The scores are those in docs/deduplication.md, with a margin for those of CPM.
func TestCPMBreaksChainsOfWeakMatches(t *testing.T) {
	for name, want := range map[string][2]float64{"chicago": {0.45, 0.78}, "cora": {0.51, 0.94}} {
		f := testkit.NewFolder(t)
		f.Run("ingest", testkit.Data(t, "matches/"+name+".edges"), "--min-weight", "0.5")
		score := func(flags ...string) float64 {
			f.Run(append([]string{"run", "-o", "r.tsv"}, flags...)...)
			f1, _ := f.JSON("eval", "r.tsv", "--truth", testkit.Data(t, "matches/"+name+".truth"))["pairwise_f1"].(float64)
			return f1
		}
		if components, cpm := score("--components"), score("--objective", "cpm", "--resolution", "0.25"); math.Abs(components-want[0]) > 0.005 || cpm < want[1] {
			t.Errorf("%s: pairwise F1 is %v for components and %v for CPM, want %v", name, components, cpm, want)
		}
	}
}

func TestANegativeThresholdJoinsTheRowsThatPassIt(t *testing.T) {
	f := testkit.NewFolder(t)
	f.Write("pairs.txt", []byte("a b 9.5\nb c -1\nc d -3.5\n"))
	for flag, want := range map[string]string{"--min-weight": "a 0\nb 0\nc 0\nd 1\n", "--max-distance": "a 1\nb 2\nc 0\nd 0\n"} {
		got := f.Run("run", "pairs.txt", flag, "-2", "--components", "-o", "-").Stdout
		if got != strings.ReplaceAll("node community\n"+want, " ", "\t") {
			t.Errorf("%s: got %q", flag, got)
		}
	}
	f.Refused(exitUsage, []string{"run", "pairs.txt", "--min-weight", "--components"}, "--min-weight", "expected a float")
	f.Refused(exitUsage, []string{"run", "pairs.txt", "--min-weight", "-2", "-o", "--components"}, "--output")
}
