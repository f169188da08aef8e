package main

import (
	"strings"
	"testing"
)

func TestFixedWritesLabelsThatOtherCommandsRead(t *testing.T) {
	f := bowTie(t)
	f.Write("known.csv", []byte("cell,cell_type\na,\"T\tcell\"\nz,007\n"))
	outcome := f.JSON("run", "--fixed", "known.csv", "-o", "r.tsv")
	wantScores(t, outcome, map[string]float64{"communities": 2, "labels": 2, "fixed_nodes": 2, "unlabelled_nodes": 0})
	if warnings, _ := outcome["warnings"].([]any); len(warnings) > 0 {
		t.Errorf("got the warnings %v", warnings)
	}
	got := f.Read("r.tsv")
	if !strings.HasPrefix(got, "node\tcommunity\tlabel\tconfidence\na\t0\t\"T\tcell\"\t1.000\n") || !strings.HasSuffix(got, "z\t1\t007\t1.000\n") {
		t.Errorf("got %q", got)
	}
	wantScores(t, f.JSON("eval", "r.tsv", "--truth", bowTieResult), map[string]float64{"communities": 2, "ami": 1})
	wantScores(t, f.JSON("report", "r.tsv"), map[string]float64{"communities": 2})
	if got := f.Run("export", "r.tsv", "--to", "cmty", "-o", "-").Stdout; got != "a\tb\tc\nx\ty\tz\n" {
		t.Errorf("got %q", got)
	}
	if got := f.Run("export", "r.tsv", "--result-columns", "node,label", "--to", "csv", "-o", "-").Stdout; !strings.Contains(got, "y,007") {
		t.Errorf("got %q", got)
	}
	f.Refused(1, []string{"run", "--fixed", "none.csv"}, "--fixed", "none.csv")
	f.Refused(2, []string{"run", "--fixed", "known.csv", "--levels"}, "cannot go with")
	f.Refused(2, []string{"run", "--fixed", "known.csv", "--fixed-columns", "1,2,3"}, "two columns")
	f.Refused(2, []string{"run", "-", "--fixed", "-"}, "standard input")
}

func TestFixedMayReplaceAResultButNotTheUsersLabels(t *testing.T) {
	f := bowTie(t)
	f.Write("known.csv", []byte("a,T\nz,B\n"))
	f.Refused(exitUsage, []string{"run", "--fixed", "known.csv", "-o", "./known.csv"}, "would change the input")
	f.Run("run", "--fixed", "known.csv", "-o", "r.tsv")
	wantScores(t, f.JSON("run", "--fixed", "r.tsv", "-o", "r.tsv"), map[string]float64{"labels": 2, "fixed_nodes": 6})
}

func TestFixedTakesTheLabelsOfAResultThatWasSavedAgain(t *testing.T) {
	f := bowTie(t)
	for _, text := range []string{
		"node,community,label,confidence\na,0,T,1\nb,2,,0\nz,1,B,1\n",
		",node,community,label,confidence\n0,a,0,T,1.0\n1,z,1,B,1.0\n",
	} {
		f.Write("saved.csv", []byte(text))
		if got := f.Run("run", "--fixed", "saved.csv", "-o", "-").Stdout; !strings.Contains(got, "\nb\t0\tT\t") {
			t.Errorf("%q gives %q", text, got)
		}
	}
}
