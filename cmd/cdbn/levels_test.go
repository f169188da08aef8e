package main

import (
	"slices"
	"strings"
	"testing"
)

// bowTieLevels divides the bow tie in one, two and four communities.
const bowTieLevels = "node\tcommunity\tlevel_0\tlevel_1\tlevel_2\n" +
	"z\t1\t0\t1\t1\n" + "a\t0\t0\t0\t0\n" + "x\t1\t0\t1\t3\n" + "b\t0\t0\t0\t0\n" + "y\t1\t0\t1\t1\n" + "c\t0\t0\t0\t2\n"

func TestAFileWithLevelsReadsAsItsCommunityColumn(t *testing.T) {
	f := bowTie(t)
	f.Write("levels.tsv", []byte(bowTieLevels))
	wantScores(t, f.JSON("eval", "levels.tsv", "--truth", bowTieResult), map[string]float64{"communities": 2, "ami": 1})
	wantScores(t, f.JSON("eval", bowTieResult, "--truth", "levels.tsv"), map[string]float64{"truth_communities": 2, "ami": 1})
	wantScores(t, f.JSON("eval", bowTieResult, "--truth", "levels.tsv", "--truth-columns", "node,level_2"), map[string]float64{"truth_communities": 4})
	if got := f.Run("export", "levels.tsv", "--to", "cmty", "-o", "-").Stdout; got != "a\tb\tc\nx\ty\tz\n" {
		t.Errorf("got %q", got)
	}
	if got := f.Run("run", "--init", "levels.tsv", "-o", "-").Stdout; got != f.Read(bowTieResult) {
		t.Errorf("got %q", got)
	}
}

func TestLevelChoosesAColumn(t *testing.T) {
	f := bowTie(t)
	f.Write("levels.tsv", []byte(bowTieLevels))
	// At level 2, two of the 7 edges are inside, and the volumes are 4, 4, 3 and 3.
	wantScores(t, f.JSON("eval", "levels.tsv", "--level", "2"), map[string]float64{"communities": 4, "modularity": 2.0/7 - 50.0/196})
	wantScores(t, f.JSON("report", "levels.tsv", "--level", "0"), map[string]float64{"communities": 1})
	f.Run("export", "levels.tsv", "--to", "cmty", "--level", "2")
	if got := f.Read("levels.communities.level_2.cmty.txt"); got != "a\tb\ny\tz\nc\nx\n" {
		t.Errorf("got %q", got)
	}
	for _, command := range [][]string{{"eval"}, {"report"}, {"export", "--to", "csv"}} {
		f.Refused(1, slices.Concat(command, []string{"levels.tsv", "--level", "3"}), "levels.tsv", "no level 3", "0, 1, 2")
		f.Refused(1, slices.Concat(command, []string{bowTieResult, "--level", "0"}), "no levels", "run --levels")
		f.Refused(2, slices.Concat(command, []string{"levels.tsv", "--level=-1"}), "negative")
	}
}

func TestExportHierarchy(t *testing.T) {
	f := bowTie(t)
	const header = "community,level,parent,size\n"
	for _, c := range []struct{ result, want, notice string }{
		{bowTieLevels, "0,0,-1,6\n1,1,0,3\n2,1,0,3\n3,2,1,2\n4,2,2,2\n5,2,1,1\n6,2,2,1\n", ""},
		{f.Read(bowTieResult), "0,0,-1,3\n1,0,-1,3\n", ""},
		// Numbers keep their gaps, and names give way to places.
		{"node,community,level_0,level_1\na,7,7,p\nb,7,7,q\nc,7,7,q\nx,7,7,q\ny,2,2,r\nz,2,2,r\n", "7,0,-1,4\n2,0,-1,2\n8,1,7,3\n9,1,2,2\n10,1,7,1\n", "labels of level 1"},
	} {
		f.Write("r.txt", []byte(c.result))
		o := f.Run("export", "r.txt", "--to", "hierarchy")
		if got := f.Read("r.communities.hierarchy.csv"); got != header+c.want || !strings.Contains(o.Stderr, c.notice) {
			t.Errorf("got %q and %q, want %q", got, o.Stderr, c.want)
		}
	}
	f.Refused(2, []string{"export", "r.txt", "--to", "hierarchy", "--level", "0"}, "every level")
}

func TestLevelsThatDoNotNestStopOnlyTheHierarchy(t *testing.T) {
	f := bowTie(t)
	f.Write("crossed.tsv", []byte(strings.Replace(bowTieLevels, "c\t0\t0\t0\t2", "c\t0\t0\t0\t3", 1)))
	f.Write("edited.tsv", []byte(strings.Replace(bowTieLevels, "c\t0\t", "c\t1\t", 1)))
	f.Refused(1, []string{"export", "crossed.tsv", "--to", "hierarchy"}, "do not nest", `node "c"`, "line 7")
	for result, why := range map[string]string{"crossed.tsv": `node "c"`, "edited.tsv": "none of the file's levels"} {
		if o := f.Run("report", result, "-o", "-"); !strings.Contains(o.Stderr, why) || strings.Contains(o.Stdout, `id="levels"`) {
			t.Errorf("%s: %s", result, o.Stderr)
		}
	}
}
