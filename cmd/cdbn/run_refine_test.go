package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

// refinedAMI scores --refine on one of the public data sets.
func refinedAMI(t *testing.T, edges, truth string) float64 {
	f := testkit.NewFolder(t)
	f.Run("run", testkit.Data(t, edges), "--refine", "-o", "r.tsv")
	return f.JSON("eval", "r.tsv", "--no-store", "--truth", testkit.Data(t, truth))["ami"].(float64)
}

// docs/refine.md has the figures, with Leiden's and Infomap's, which these bounds are above.
func TestRefinementOfLabelledGraphs(t *testing.T) {
	t.Parallel()
	names := strings.Fields("karate dolphins football polbooks polblogs lastfm as")
	email := refinedAMI(t, "snap/email-Eu-core.txt", "snap/email-Eu-core-department-labels.txt")
	sum := email
	for _, name := range names {
		sum += refinedAMI(t, "labelled/"+name+".edges", "labelled/"+name+".truth")
	}
	// G-CN leaves email-Eu-core in one giant community, with an AMI of 0.16.
	if mean := sum / float64(len(names)+1); mean < 0.65 || email < 0.58 {
		t.Errorf("the mean AMI is %.3f, and email-Eu-core's %.3f", mean, email)
	}
}

func TestRefinementOfLFRGraphs(t *testing.T) {
	t.Parallel()
	for mixing, least := range map[string]float64{"0.6": 0.98, "0.7": 0.83, "0.8": 0.22} {
		mean := 0.0
		for k := 1; k <= 3; k++ {
			name := fmt.Sprintf("lfr/n5000-mu%s-%d", mixing, k)
			mean += refinedAMI(t, name+".net.gz", name+".truth") / 3
		}
		if mean < least {
			t.Errorf("at mixing %s the AMI is %.3f, want %v", mixing, mean, least)
		}
	}
}

func TestRefinementOfDBLP(t *testing.T) {
	if testing.Short() {
		t.Skip("a large graph")
	}
	t.Parallel()
	f := testkit.NewFolder(t)
	const tight = 56 << 20
	o := f.JSON("run", testkit.Data(t, "snap/com-dblp.ungraph.txt.gz"), "--resolution", "1", "-o", "a.tsv", "--mem", fmt.Sprint(tight))
	if o["modularity"].(float64) < 0.83 || o["resolution"] != 1.0 || o["peak_memory_bytes"].(float64) > tight {
		t.Errorf("%v", o)
	}
	f.Run("run", "--resolution", "1", "-o", "b.tsv", "--threads", "3")
	f.Run("run", "--resolution", "1", "-o", "c.tsv", "--init", "a.tsv")
	if want := f.Read("a.tsv"); f.Read("b.tsv") != want || f.Read("c.tsv") != want {
		t.Error("the result changes with the budget, or when it is given back")
	}
}

func TestRunFromAnEarlierResult(t *testing.T) {
	t.Parallel()
	f := testkit.NewFolder(t)
	const triangles = "a b\nb c\na c\nc x\nx y\ny z\nx z\n"
	f.Write("g.txt", []byte(triangles))
	if plain := f.JSON("run", "g.txt"); plain["resolution"] != nil {
		t.Errorf("a plain run has a resolution: %v", plain)
	}
	if summary := f.Run("run", "--refine").Stdout; !strings.Contains(summary, ", fitted") {
		t.Errorf("the summary is\n%s", summary)
	}

	// The new result takes the place of the old, and the second community is now the larger.
	f.Write("g.txt", []byte(triangles+"w x\nw y\nw z\n"))
	notices := f.Run("run", "g.txt", "--init", "g.communities.tsv", "--mapping", "m.tsv").Stderr
	if want := "old\tnew\tshared\told_size\n0\t1\t3\t3\n1\t0\t3\t3\n"; f.Read("m.tsv") != want || !strings.Contains(notices, "new nodes") {
		t.Errorf("mapping\n%s\nnotices\n%s", f.Read("m.tsv"), notices)
	}
	piped := f.Command("run", "--init", "-", "--mapping", "-", "-o", "again.tsv", "-q")
	piped.Stdin = strings.NewReader(f.Read("g.communities.tsv"))
	if o := f.Finish(piped); o.Stdout != "old\tnew\tshared\told_size\n0\t0\t4\t4\n1\t1\t3\t3\n" {
		t.Errorf("from a pipe: %+v", o)
	}

	for args, phrase := range map[string]string{
		"--resolution 0":                                "above 0",
		"--resolution NaN":                              "above 0",
		"--refine --no-split":                           "always connected",
		"--mapping m.tsv":                               "goes with --init",
		"--init again.tsv --mapping again.tsv":          "would change the input",
		"--init again.tsv --mapping new.tsv -o new.tsv": "a place of its own",
	} {
		f.Refused(2, append([]string{"run"}, strings.Fields(args)...), phrase)
	}
	f.Refused(1, []string{"run", "--init", "none.tsv"}, "none.tsv")
}
