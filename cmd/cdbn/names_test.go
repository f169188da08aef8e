package main

import (
	"fmt"
	"html"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

// awkwardNames returns names that differ in their middle, and begin and end in
// whatever a reader might trim, split at, or take for a comment.
func awkwardNames(rng *rand.Rand, n int, more ...string) []string {
	pieces := append([]string{"", "", " ", "\u00a0", "\u200b", "\ufeff", "\u3000", `"`, "|", ";", ",", "::", "é", "e\u0301", `\`, "'"}, more...)
	piece := func() string { return pieces[rng.IntN(len(pieces))] }
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprint(piece(), piece(), "n", i, piece(), piece())
	}
	return names
}

func quoted(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

// An edge list's names are trimmed, and GraphML's are stored as they are, as the
// first release did too. Either way, a name must match wherever it is spelled the same.
func TestEveryNameMatchesInResultsAndTruths(t *testing.T) {
	const nodes, groups = 60, 4
	for seed := range uint64(8) {
		rng, f := rand.New(rand.NewPCG(seed, 12)), testkit.NewFolder(t)
		// Between tabs nothing is quoted, so no name may look like a quoted field.
		sep, spell, names := "\t", strings.Clone, awkwardNames(rng, nodes)
		for i, name := range names {
			if before, after, found := strings.Cut(name, `"`); found {
				names[i] = before + `"` + strings.ReplaceAll(after, `"`, "")
			}
		}
		if seed%2 == 1 {
			sep, spell, names = ",", quoted, awkwardNames(rng, nodes, "#", "# ", "%", "\t", "\n")
		}
		var edges, graphML, rows strings.Builder
		members := make([][]string, groups)
		for u, name := range names {
			next := names[(u+groups)%nodes]
			fmt.Fprint(&edges, spell(name), sep, spell(next), "\n")
			fmt.Fprint(&rows, spell(name), sep, u%groups, "\n")
			members[u%groups] = append(members[u%groups], spell(name))
			attribute := func(name string) string {
				return strings.NewReplacer("\t", "&#9;", "\n", "&#10;").Replace(html.EscapeString(name))
			}
			fmt.Fprintf(&graphML, `<node id="%s"/><edge source="%[1]s" target="%s"/>`, attribute(name), attribute(next))
		}
		var lines strings.Builder
		for _, group := range members {
			fmt.Fprintln(&lines, strings.Join(group, sep))
		}
		input := edges.String()
		if seed%4 >= 2 {
			input = "<graphml><graph>" + graphML.String() + "</graph></graphml>"
		}
		f.Write("g.txt", []byte(input))
		f.Write("rows.txt", []byte("id"+sep+"group\n"+rows.String()))
		f.Write("lines.cmty", []byte("# groups\n"+lines.String()))
		f.Run("run", "g.txt", "--resolution", "0.01", "-o", "found.tsv")
		for _, files := range [][2]string{{"found.tsv", "rows.txt"}, {"found.tsv", "lines.cmty"}, {"rows.txt", "found.tsv"}} {
			got := f.JSON("eval", files[0], "--store", "g.cdbn", "--truth", files[1])
			if got["shared_nodes"] != float64(nodes) || got["nmi"] != 1.0 {
				t.Errorf("seed %d, %v: %v nodes match, and NMI is %v", seed, files, got["shared_nodes"], got["nmi"])
			}
		}
	}
}
