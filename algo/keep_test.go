package algo

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

// table is a result file: each column's number for each node.
type table map[string]map[string]string

func parseTable(text string) table {
	lines := strings.Split(strings.TrimSpace(text), "\n")
	headings, columns := strings.Split(lines[0], "\t")[1:], table{}
	for _, heading := range headings {
		columns[heading] = map[string]string{}
	}
	for _, line := range lines[1:] {
		fields := strings.Split(line, "\t")
		for k, heading := range headings {
			columns[heading][fields[0]] = fields[k+1]
		}
	}
	return columns
}

func membersOf(column map[string]string) map[string][]string {
	members := map[string][]string{}
	for _, node := range slices.Sorted(maps.Keys(column)) {
		members[column[node]] = append(members[column[node]], node)
	}
	return members
}

// keep runs with the numbers of an earlier result, and returns the mapping too.
func keep(t *testing.T, g *testkit.Graph, earlier string, o Options) (answer, string) {
	var mapping bytes.Buffer
	o.Init, o.KeepNumbers = writeFile(t, earlier), true
	o.Deliver = func(r *Result) error { return r.WriteMapping(t.Context(), &mapping) }
	return solve(t, testkit.Store(t, g, smallBlocks), o), mapping.String()
}

func TestTheLargerSideInheritsANumber(t *testing.T) {
	t.Parallel()
	// The result is the cliques. Community 40 held a clique and a bit, 7 and 8 shared one,
	// 5 was a clique already, and so was 6 but for a stranger. 90 has only a stranger.
	earlier := "node\tcommunity\nstranger\t6\nother\t90\n"
	for u, number := range []int{40, 40, 40, 40, 40, 40, 40, -1, -1, -1, 7, 7, 8, 8, 8, 5, 5, 5, 5, 5, 6, 6, 6, 6, 6} {
		if number >= 0 {
			earlier += fmt.Sprintf("%d\t%d\n", u, number)
		}
	}
	a, mapping := keep(t, ringOfCliques(5, 5), earlier, Options{Resolution: 1})
	for u, c := range a.community {
		if want := []int{40, 91, 8, 5, 6}[u/5]; c != want {
			t.Fatalf("node %d is in community %d, not %d", u, c, want)
		}
	}
	want := strings.NewReplacer(" ", "\t", "\n", "\tcommunity\tcommunity\n").Replace(`40 40 5 7 5 changed
5 5 5 5 5 unchanged
6 6 5 5 5 changed
8 8 3 3 5 changed
7 8 2 2 5 gone
90 -1 0 0 0 gone
-1 91 0 0 5 new
`)
	if want = "old\tnew\tshared\told_size\tnew_size\tstatus\tcolumn\told_column\n" + want; mapping != want {
		t.Errorf("the mapping is\n%s\nwant\n%s", mapping, want)
	}
	if want := (Changes{Unchanged: 1, Changed: 3, New: 1, Gone: 2, KeptNodes: 18}); a.Changes != want {
		t.Errorf("got %+v", a.Changes)
	}
}

// parseMapping returns, for each column, the status of each number and the column that it continues.
func parseMapping(mapping string) (statuses map[string]map[string]string, sources map[string]string) {
	statuses, sources = map[string]map[string]string{}, map[string]string{}
	for _, line := range strings.Split(strings.TrimSuffix(mapping, "\n"), "\n")[1:] {
		f := strings.Split(line, "\t")
		if statuses[f[6]] == nil {
			statuses[f[6]], sources[f[6]] = map[string]string{}, f[7]
		}
		if f[5] == "new" {
			f[0] = f[1]
		}
		statuses[f[6]][f[0]] = f[5]
	}
	return statuses, sources
}

// checkColumn compares one column's numbers and statuses with what plain sets say.
func checkColumn(t *testing.T, before, after map[string]string, statuses map[string]string) {
	old, now := membersOf(before), membersOf(after)
	shared, mostOfOld, mostOfNew := map[[2]string]int{}, map[string]int{}, map[string]int{}
	for node, n := range after {
		if o, ok := before[node]; ok {
			pair := [2]string{o, n}
			shared[pair]++
			mostOfOld[o], mostOfNew[n] = max(mostOfOld[o], shared[pair]), max(mostOfNew[n], shared[pair])
		}
	}
	for pair, nodes := range shared {
		if o, n := pair[0], pair[1]; nodes == mostOfOld[o] && nodes == mostOfNew[n] && now[o] == nil && old[n] == nil {
			t.Errorf("%s lives on as %s, and its number is not used", o, n)
		}
	}
	want := map[string]string{}
	for number := range old {
		want[number] = "gone"
	}
	for number, members := range now {
		switch nodes := shared[[2]string{number, number}]; {
		case old[number] == nil:
			want[number] = "new"
		case nodes == 0 || nodes < mostOfOld[number] || nodes < mostOfNew[number]:
			t.Errorf("number %s went to a smaller side", number)
		case slices.Equal(members, old[number]):
			want[number] = "unchanged"
		default:
			want[number] = "changed"
		}
	}
	if !maps.Equal(statuses, want) {
		t.Errorf("the statuses are %v, want %v", statuses, want)
	}
}

func TestKeptNumbersAgreeWithPlainSets(t *testing.T) {
	for seed := range uint64(10) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			o := []Options{{}, {Refine: true}, {Levels: true}, {MaxSize: 9, MinSize: 3}, {Levels: true, MaxSize: 20}}[seed%5]
			// The earlier graph has other nodes at its end, and lacks some edges.
			rng, g := rand.New(rand.NewPCG(seed, 1)), testkit.Random(seed, 260)
			var pairs [][2]int
			for u, row := range g.Rows {
				for _, v := range row {
					if u < int(v) && v < 240 && rng.IntN(8) > 0 {
						pairs = append(pairs, [2]int{u, int(v)})
					}
				}
			}
			smaller := testkit.FromPairs(244, append(pairs, [2]int{240, 241}, [2]int{242, 0}))
			copy(smaller.IDs[240:], []string{"900", "901", "902", "903"})
			earlier := solve(t, testkit.Store(t, smaller, smallBlocks), o).file

			a, mapping := keep(t, g, earlier, o)
			statuses, sources := parseMapping(mapping)
			o.Init = writeFile(t, earlier)
			before, after, bySize := parseTable(earlier), parseTable(a.file), parseTable(solve(t, testkit.Store(t, g, smallBlocks), o).file)
			for heading, column := range after {
				groups := func(column map[string]string) [][]string {
					return slices.SortedFunc(maps.Values(membersOf(column)), slices.Compare)
				}
				if !slices.EqualFunc(groups(column), groups(bySize[heading]), slices.Equal) {
					t.Errorf("keeping numbers changed the communities of %s", heading)
				}
				if !o.Levels || heading != fmt.Sprint("level_", a.Level) {
					checkColumn(t, before[sources[heading]], column, statuses[heading])
				} else if !maps.Equal(column, after["community"]) {
					t.Errorf("%s is the picked level, and differs from the communities", heading)
				}
			}
			if again, _ := keep(t, g, a.file, o); o.MinSize == 0 && !maps.Equal(parseTable(again.file)["community"], after["community"]) {
				t.Error("a result with kept numbers, given back, has other numbers")
			}
		})
	}
}

func TestKeptNumbersSurviveAFailedDelivery(t *testing.T) {
	t.Parallel()
	s, full := testkit.Store(t, ringOfCliques(3, 4), smallBlocks), errors.New("full")
	o := Options{Init: writeFile(t, "node\tcommunity\n0\t5000\n1\t5000\n"), KeepNumbers: true, Deliver: func(*Result) error { return full }}
	if _, err := Run(t.Context(), s, o); !errors.Is(err, full) {
		t.Fatal(err)
	}
	o.Deliver = nil
	if a := solve(t, s, o); !a.Resumed || a.community[3] != 5000 || a.community[4] != 5001 {
		t.Errorf("resumed %v, with %v", a.Resumed, a.community)
	}
}

func TestOnlyWholeNumbersCanBeKept(t *testing.T) {
	t.Parallel()
	s := testkit.Store(t, ringOfCliques(3, 4), smallBlocks)
	for label, says := range map[string]string{"red": `"red"`, "-1": `"-1"`, "2147483648": "2147483648", "2147483647": "so high"} {
		_, err := Run(t.Context(), s, Options{Init: writeFile(t, "node\tcommunity\n0\t"+label+"\n"), KeepNumbers: true})
		if err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%s: %v", label, err)
		}
	}
	if (Options{KeepNumbers: true}).Validate() == nil {
		t.Error("there are numbers to keep without a start")
	}
}
