package format

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// namedEdges returns a reading's sorted edges between the labels of its vertex list.
func namedEdges(r reading) []string {
	labels := map[string]string{}
	for _, pair := range r.pairs {
		if id, label, isVertex := strings.Cut(pair, "="); isVertex {
			labels[id] = label
		}
	}
	var edges []string
	for _, pair := range r.pairs {
		pair, weight, _ := strings.Cut(pair, "*")
		if u, v, isEdge := strings.Cut(pair, "-"); isEdge && !strings.Contains(pair, "=") {
			edges = append(edges, labels[u]+"|"+labels[v]+"|"+weight)
		}
	}
	slices.Sort(edges)
	return edges
}

// matrixStyle is how a program writes a matrix with names.
type matrixStyle struct {
	program, sep, corner, zero string
	quote, noRowNames          bool
	name                       func(i int) string
	column                     func(name string) string
}

func TestMatricesAsProgramsWriteThem(t *testing.T) {
	word := func(i int) string { return fmt.Sprintf("gene %d", i*7) }
	number := func(i int) string { return fmt.Sprint(i) }
	same := func(name string) string { return name }
	random := rand.New(rand.NewPCG(1, 1))
	for _, style := range []matrixStyle{
		{program: "Gephi", sep: ";", corner: ";", zero: "0", name: word, column: same},
		{program: "pandas", sep: ",", corner: ",", zero: "0.0", name: number, column: same},
		{program: "pandas, with the index named", sep: "\t", corner: "id\t", zero: "0", name: word, column: same},
		{program: "pandas, without the index", sep: ",", zero: "0", noRowNames: true, name: word, column: same},
		{program: "a spreadsheet", sep: ",", corner: ",", zero: "", name: word, column: same},
		{program: "write.table", sep: " ", zero: "0", quote: true, name: word, column: same},
		{program: "write.csv", sep: ",", corner: `"",`, zero: "NA", quote: true, name: word, column: strings.NewReplacer(" ", ".").Replace},
		{program: "write.csv, of numbers", sep: ",", corner: `"",`, zero: "0", quote: true, name: number, column: func(name string) string { return "X" + name }},
	} {
		for _, n := range []int{3, 4, 30, 120} {
			text, want := style.write(random, n)
			if r := read(t, "g", text, weighted); r.err != nil || !slices.Equal(namedEdges(r), want) || strings.Count(r.graph(), "=") != n {
				t.Errorf("%s, %d nodes: %v, %.200s\n%.200s", style.program, n, r.err, r.graph(), text)
			}
		}
		// This header is longer than the head.
		style.name = func(i int) string { return fmt.Sprintf("n%0700d", i) }
		if text, want := style.write(random, 100); !slices.Equal(namedEdges(read(t, "g", text, weighted)), want) {
			t.Errorf("%s, with long names: %v", style.program, read(t, "g", text, weighted).err)
		}
	}
}

func (s matrixStyle) write(random *rand.Rand, n int) (text string, edges []string) {
	quoted := func(name string) string {
		if s.quote {
			return `"` + name + `"`
		}
		return name
	}
	cells, header := make([][]string, n), make([]string, n)
	for i := range n {
		cells[i], header[i] = slices.Repeat([]string{s.zero}, n), quoted(s.column(s.name(i)))
		if i > 0 {
			j, weight := random.IntN(i), fmt.Sprint(float64(1+random.IntN(9))/2)
			cells[i][j], cells[j][i] = weight, weight
			edges = append(edges, s.name(i)+"|"+s.name(j)+"|"+weight, s.name(j)+"|"+s.name(i)+"|"+weight)
		}
	}
	lines := []string{s.corner + strings.Join(header, s.sep)}
	for i, row := range cells {
		if !s.noRowNames {
			row = slices.Insert(row, 0, quoted(s.name(i)))
		}
		lines = append(lines, strings.Join(row, s.sep))
	}
	slices.Sort(edges)
	return strings.Join(lines, "\r\n"), edges
}

func TestMatricesAndTheirLookalikes(t *testing.T) {
	asMatrix, twoSided := Options{Format: denseMatrix}, Options{Format: denseMatrix, Bipartite: true}
	const sites = ",s1,s2,s3\nwolf,0,1,0\nfox,0,0,2\n"
	check(t, "g", []example{
		{text: ",a,b\na,0,1\nb,1,0\n", want: "1=a 2=b 1-2 2-1", says: "an adjacency matrix"},
		{text: ";a;b\nb;0,5;0\na;0;0\n", want: "2=b 1=a 2-1*0.5", o: weighted},
		{text: ",a,b\na,FALSE,TRUE\nb,NA,FALSE\n", want: "1=a 2=b 1-2", says: "1 missing value"},
		{text: "\ta\tb\tc\na\t0\nb\t2\t0\nc\t0\t3\t0\n", want: "1=a 2=b 3=c 2-1 3-2", says: "values ignored"},
		{text: ",a,b\na,0,-1\nb,1,0\n", want: refused, says: "line 2: the weight -1", o: weighted},
		{text: ",a,b,c,d,e\na,0,1,0,0,0\nb,1,0,0,0,0\n", want: refused, says: "cut short"},
		{text: ",a,b\na,0,1\nb,1\n", want: refused, says: "line 3: the row has 1 value"},
		{text: ",a,b\na,0,1\na,1,0\n", want: refused, says: "line 3: there is a row", o: asMatrix},
		{text: "sep=;\nWho knows whom;;\n;A;Zoe\u0308\na;0;1\nZo\u00eb;1;0\n", want: "1=a 2=Zo\u00eb 1-2 2-1"},
		{text: ",a,b,c\na,0,1,0\nbb,1,0,0\nc,0,0,0\n", want: refused, says: `line 3: the row is named "bb" and its column "b"`},
		{text: ",a,b,c\na,0,1,0\nb,#REF!,0,0\nc,0,0,0\n", want: refused, says: `line 3: the matrix entry "#REF!"`},
		{text: ",a,b\na,0,1\nb,1,0\nTotal,1,1\n", want: refused, says: "such as totals"},
		{text: sites, want: refused, says: "--format matrix"},
		{text: sites, want: "4=wolf 5=fox 1=s1 2=s2 3=s3 4-2 5-3", o: asMatrix},
		{text: ",1,2\n1,0,1\n", want: "3=row:1 1=col:1 2=col:2 3-2", o: twoSided},
		{text: "0 1 0 0\n1 0 0 0\n0 0 0 1\n0 0 1 0\n", want: refused, says: "--format matrix"},
		{text: "0 1 0\n1 0 0\n0 0 0\n", want: "1-2 2-1 1 2 3", o: asMatrix},
		{text: "a 0 1\nb 1 0\n", want: "1=a 2=b 1-2 2-1", o: asMatrix},
		{text: "0 1 0\n1 0 0\n", want: refused, says: "--bipartite", o: asMatrix},
		{text: "0 1 0\n1 0 0\n", want: "row:1-col:2 row:2-col:1 row:1 row:2 col:1 col:2 col:3", o: twoSided},
		{text: ",0,1,2,3\n0,5,6,1,9\n1,6,7,1,9\n2,7,8,1,9\n3,8,5,1,9\n", want: refused, says: "--format edges"},
		{text: "x\na\nb\n", want: refused, o: Options{Header: true}},
		// Edge lists that are square by chance.
		{text: "1 2 3\n2 0 1\n3 1 0\n", want: "1-2 2-0 3-1"},
		{text: ",0,1,2\n0,0,1,5\n1,1,2,3\n2,2,0,1\n", want: "0-1 1-2 2-0"},
		{text: "source,target,weight\n0,1,2\n1,0,3\n2,3,0\n", want: "0-1 1-0 2-3"},
	})
}
