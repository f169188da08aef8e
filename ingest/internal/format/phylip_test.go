package format

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// phylipStyle is how a program writes a PHYLIP matrix.
type phylipStyle struct {
	size, name, cell string // formats
	id               string // the format of a name
	perLine          int    // values before a row runs on; 0 for any number
}

func (s phylipStyle) write(rng *rand.Rand, n int, has func(i, j int) bool) (text string, edges []string) {
	out := fmt.Appendf(nil, s.size, n)
	for i := range n {
		out = fmt.Appendf(out, "\n"+s.name, fmt.Sprintf(s.id, i))
		for j, written := 0, 0; j < n; j++ {
			if !has(i, j) {
				continue
			}
			if written++; s.perLine > 0 && written%s.perLine == 0 {
				out = append(out, '\n')
			}
			weight := float64(rng.IntN(2)*rng.IntN(9)) / 4
			if out = fmt.Appendf(out, s.cell, weight); weight != 0 && i != j {
				edges = append(edges, fmt.Sprintf(s.id+"|"+s.id+"|%v", i, j, weight))
			}
		}
	}
	slices.Sort(edges)
	return string(out), edges
}

func TestPHYLIPAsProgramsWriteIt(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, style := range []phylipStyle{
		{size: "\t%d", name: "%s", cell: "\t%v", id: "refs/g%d.fna"},
		{size: "%d", name: "%s", cell: "\t%.2f", id: "NZ_1 Escherichia coli 7 strain %d"},
		{size: "%5d", name: "%-10s", cell: " %.4f", id: "Seq%d", perLine: 7},
		{size: "%5d", name: "%-10s", cell: "  %.4f", id: "strain %d", perLine: 7},
		{size: "%d", name: "%-10s", cell: " %v", id: "%d", perLine: 7},
		{size: "%d", name: "%s", cell: " %v", id: "Homo sapiens no%d"},
	} {
		for shape, has := range []func(i, j int) bool{
			func(_, _ int) bool { return true },
			func(i, j int) bool { return j < i }, func(i, j int) bool { return j <= i },
			func(i, j int) bool { return j > i }, func(i, j int) bool { return j >= i },
		} {
			for _, n := range []int{3, 4, 20, 130}[:3+max(0, 1-shape)] {
				text, want := style.write(rng, n, has)
				if r := read(t, "g", text, weighted); r.err != nil || !slices.Equal(namedEdges(r), want) || strings.Count(r.graph(), "=") != n {
					t.Errorf("%v, %.200s\n%.200s", r.err, r.graph(), text)
				}
			}
		}
	}
}

func TestPHYLIPDoubtsAndFaults(t *testing.T) {
	const top = "4\na\nb\t90\nc\tNA\t80\n"
	check(t, "g", []example{
		{text: top + "d\t0\t0\t0\n", want: "1=a 2=b 3=c 4=d 2-1 3-2", says: "lower triangle; 4 × 4; values ignored: --weighted reads them; 1 missing value"},
		{text: "2\na 1 1\nb 1 1\n", want: "1=a 2=b 1-2 2-1"},
		{text: "3\na\nb 0.1\nc 0.2 0.3\n", want: "1=a 2=b 3=c 2-1 3-1 3-2", says: "seems to hold distances"},
		{text: top, want: refused, says: "it has 3 of the 4 rows"},
		{text: top + "d\t1\t2\n", want: refused, says: `line 5: the row "d" has 2 values, where 3`},
		{text: top + "d\t1\t2\t3\t4\n", want: refused, says: `line 5: the row "d" has more values`},
		{text: top + "d\t1\tx\t3\n", want: refused, says: `line 5: value 2 of 3 in the row "d": "x" is not a number`},
		{text: top + "d\t1\t-2\t3\n", want: refused, says: "is negative", o: weighted},
		{text: top + "d\t1\t2\t3\n" + top, want: refused, says: "line 6: more follows"},
		// Edges below their count are no matrix.
		{text: "4\n1 2\n2 3\n3 4\n4 1\n", want: refused, says: "an edge needs two"},
	})
	check(t, "g.adjlist", []example{{text: "3\n1\n2 1\n4 1 2\n", want: "3 1 2-1 4-1 4-2"}})
}
