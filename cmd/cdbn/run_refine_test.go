package main

import (
	"fmt"
	"math"
	"os/exec"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

// refinedAMI scores --refine on one of the public data sets, none of which is without structure.
func refinedAMI(t *testing.T, edges, truth string, flags ...string) float64 {
	f := testkit.NewFolder(t)
	notices := f.Run(append([]string{"run", testkit.Data(t, edges), "--refine", "-o", "r.tsv"}, flags...)...).Stderr
	if strings.Contains(notices, "weak") != strings.Contains(edges, "mu0.8") {
		t.Errorf("%s: the notices are %q", edges, notices)
	}
	return f.JSON("eval", "r.tsv", "--no-store", "--truth", testkit.Data(t, truth))["ami"].(float64)
}

func TestRefinementOfLabelledGraphs(t *testing.T) {
	t.Parallel()
	// The AMI of igraph 0.10's Leiden, as make quality prints it.
	leiden := map[string]float64{
		"karate": 0.64, "football": 0.91, "polblogs": 0.64, "lastfm": 0.63, "school": 0.92, "usps": 0.84, "citeseer": 0.25, "wiki": 0.36,
		"dolphins": 0.48, "polbooks": 0.54, "as": 0.48, "email-Eu-core": 0.55, "amazon-photo": 0.69, "pubmed": 0.20, "eurosis": 0.85, "legislators": 0.97,
	}
	lead := 0.0
	for name, theirs := range leiden {
		edges, truth, flags := "labelled/"+name+".edges", "labelled/"+name+".truth", []string{}
		switch name {
		case "email-Eu-core":
			edges, truth = "snap/email-Eu-core.txt", "snap/email-Eu-core-department-labels.txt"
		case "school":
			flags = append(flags, "--weighted")
		}
		ours := refinedAMI(t, edges, truth, flags...)
		if lead += (ours - theirs) / float64(len(leiden)); ours < theirs-0.06 {
			t.Errorf("%s: an AMI of %.3f, and Leiden's is %.2f", name, ours, theirs)
		}
	}
	if lead < 0.04 {
		t.Errorf("the mean lead over Leiden is %.3f", lead)
	}
}

func TestHeavyTailedWeightsAreNotWeakEvidence(t *testing.T) {
	t.Parallel()
	for _, flags := range [][]string{{"--refine"}, {"--resolution", "1"}} {
		o := testkit.NewFolder(t).Run(append([]string{"run", testkit.Data(t, "formats/asoiaf-all-edges.csv"), "--weighted"}, flags...)...)
		if strings.Contains(o.Stderr, "weak") {
			t.Errorf("%v: %s", flags, o.Stderr)
		}
	}
}

func TestTheFinestLevelOfYeastHasItsComplexes(t *testing.T) {
	t.Parallel()
	f := testkit.NewFolder(t)
	o := f.JSON("run", testkit.Data(t, "groups/yeast.edges"), "--weighted", "--levels", "-o", "r.tsv")
	levels, picked := o["levels"].([]any), int(o["level"].(float64))
	finest := f.JSON("eval", "r.tsv", "--level", fmt.Sprint(len(levels)-1), "--truth", testkit.Data(t, "groups/yeast.cmty"))
	if finest["f1"].(float64) < 0.69 || finest["communities"] != levels[len(levels)-1] || o["communities"] != levels[picked] {
		t.Errorf("the run gives %v, and its finest level %v", o, finest)
	}
	summary := f.Run("run", "--levels", "--min-size", "3", "-o", "r.tsv").Stdout
	if strings.Count(summary, "(picked)") != 1 || !strings.Contains(summary, "level 1") || !strings.Contains(summary, "below min size") {
		t.Errorf("the summary is\n%s", summary)
	}
}

func TestANumberOfCommunitiesFromTheCommand(t *testing.T) {
	t.Parallel()
	f := testkit.NewFolder(t)
	f.Write("g.txt", []byte("a b\nb c\nc a\nc d\nd e\ne f\nf d\nx x\n"))
	o := f.JSON("run", "g.txt", "--communities", "2", "-o", "r.tsv")
	if got := f.Read("r.tsv"); o["communities"] != 3.0 || o["small_components"] != 1.0 || got != "node\tcommunity\na\t0\nb\t0\nc\t0\nd\t1\ne\t1\nf\t1\nx\t2\n" {
		t.Errorf("the run gives %v, and\n%s", o, got)
	}
	f.Refused(1, []string{"run", "g.txt", "--communities", "4"}, "cannot be reached", "room for at most 3")
}

func TestSomeLevelHasTheSmallGroupsOfGCN(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ edges, truth, score string }{
		{"matches/cora.edges", "matches/cora.truth", "ami"},
		{"matches/chicago.edges", "matches/chicago.truth", "ami"},
		{"groups/yeast.edges", "groups/yeast.cmty", "f1"},
	} {
		for _, flags := range [][]string{{"--weighted"}, nil} {
			f := testkit.NewFolder(t)
			score := func(flags ...string) float64 {
				return f.JSON(append([]string{"eval", "r.tsv", "--truth", testkit.Data(t, c.truth)}, flags...)...)[c.score].(float64)
			}
			f.Run(append([]string{"run", testkit.Data(t, c.edges), "-o", "r.tsv"}, flags...)...)
			plain, best := score(), 0.0
			for level := range f.JSON("run", "--levels", "-o", "r.tsv")["levels"].([]any) {
				best = max(best, score("--level", fmt.Sprint(level)))
			}
			if best < plain-0.02 {
				t.Errorf("%s %v: G-CN scores %.3f, and the best level %.3f", c.edges, flags, plain, best)
			}
		}
	}
}

func TestModularityIsNearTheRecords(t *testing.T) {
	t.Parallel()
	// The best of five one-hour runs of VieClus, as the data sets' README gives them.
	records, mean := map[string]float64{"celegans_metabolic": 0.453248, "email": 0.582829, "power": 0.940977, "hep-th": 0.858227}, 0.0
	for name, record := range records {
		// On the smallest graph one seed differs from the next by a hundredth.
		f, seeds := testkit.NewFolder(t), []string{"1", "2", "3"}
		for _, seed := range seeds {
			o := f.JSON("run", testkit.Data(t, "dimacs/"+name+".graph.gz"), "--resolution", "1", "--seed", seed)
			mean += o["modularity"].(float64) / record / float64(len(records)*len(seeds))
		}
	}
	if mean < 0.994 {
		t.Errorf("modularity is %.4f of the records", mean)
	}
}

// igraphCPM prints the quality, as igraph's manual defines it, of our communities and of
// those that igraph finds.
const igraphCPM = `
import igraph, random, sys
random.seed(1)
graph, resolution = igraph.Graph.Read_Ncol(sys.argv[1], directed=False, weights=True), float(sys.argv[3])
ours = dict(line.split() for line in open(sys.argv[2]))
for found in [
    igraph.VertexClustering(graph, [int(ours[name]) for name in graph.vs["name"]]),
    graph.community_leiden("CPM", "weight", resolution),
]:
    inside = sum(w for w, crosses in zip(graph.es["weight"], found.crossing()) if not crosses)
    print((2 * inside - resolution * sum(size * size for size in found.sizes())) / (2 * sum(graph.es["weight"])), end=" ")
`

func TestCPMAgreesWithIgraph(t *testing.T) {
	t.Parallel()
	const python = "/usr/bin/python3"
	if exec.Command(python, "-c", "import igraph").Run() != nil {
		testkit.Missing(t, "Debian's python3-igraph")
	}
	f, edges := testkit.NewFolder(t), testkit.Data(t, "labelled/school.edges")
	for _, resolution := range []string{"5", "60"} {
		ours := f.JSON("run", edges, "--weighted", "--objective", "cpm", "--resolution", resolution, "-o", "r.tsv")["quality"].(float64)
		text, err := exec.Command(python, "-c", igraphCPM, edges, f.Path("r.tsv"), resolution).CombinedOutput()
		var ofOurs, theirs float64
		if _, scanErr := fmt.Sscan(string(text), &ofOurs, &theirs); err != nil || scanErr != nil {
			t.Fatalf("%v: %s", err, text)
		}
		if math.Abs(ours-ofOurs) > 1e-7 || ours < theirs-1e-3 {
			t.Errorf("at %s the quality is %v; igraph gives it %v, and finds %v", resolution, ours, ofOurs, theirs)
		}
	}
}

func TestRefinementOfLFRGraphs(t *testing.T) {
	t.Parallel()
	for mixing, least := range map[string]float64{"0.6": 0.98, "0.7": 0.86, "0.8": 0.22} {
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
		"--levels --no-split":                           "always connected",
		"--objective cpm":                               "needs a --resolution",
		"--communities 0":                               "at least 1",
		"--communities 2 --resolution 1":                "its own resolution",
		"--communities 2 --objective cpm":               "its own resolution",
		"--communities 2 --no-split":                    "always connected",
		"--max-size 0":                                  "at least 1",
		"--min-size 9 --max-size 8":                     "above --max-size",
		"--mapping m.tsv":                               "goes with --init",
		"--init again.tsv --mapping again.tsv":          "would change the input",
		"--init again.tsv --mapping new.tsv -o new.tsv": "a place of its own",
	} {
		f.Refused(2, append([]string{"run"}, strings.Fields(args)...), phrase)
	}
	f.Refused(1, []string{"run", "--init", "none.tsv"}, "none.tsv")
}
