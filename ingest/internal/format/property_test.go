package format

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

var tables = flag.Int("tables", 200, "random tables for each property test")

// madeTable is a known graph, written as someone might publish it.
type madeTable struct {
	rng     *rand.Rand
	about   []string // what was drawn, for a failure's message
	edges   [][2]int
	columns []madeColumn // the two ends come first, until they are shuffled
	want    []string
	text    string
}

type madeColumn struct {
	heading string
	cells   []string
}

// draw picks one of some named choices.
func draw[T any](m *madeTable, choices map[string]T, among ...string) T {
	if among == nil {
		for name := range choices {
			among = append(among, name)
		}
		slices.Sort(among)
	}
	name := among[m.rng.IntN(len(among))]
	m.about = append(m.about, name)
	return choices[name]
}

func randomEdges(rng *rand.Rand, nodes, rows int) (edges [][2]int) {
	for len(edges) < rows {
		if u, v := rng.IntN(nodes), rng.IntN(nodes); u != v {
			edges = append(edges, [2]int{u, v})
		}
	}
	return edges
}

func sorted(edges [][2]int) [][2]int {
	slices.SortFunc(edges, func(a, b [2]int) int { return slices.Compare(a[:], b[:]) })
	return slices.Compact(edges)
}

func each(rows int, edge func(i int) [2]int) (edges [][2]int) {
	for i := range rows {
		edges = append(edges, edge(i))
	}
	return edges
}

// otherSide marks the nodes of a two-sided list's second column.
const otherSide = 1 << 40

var shapes = map[string]func(rng *rand.Rand, rows int) [][2]int{
	"dense":  func(rng *rand.Rand, rows int) [][2]int { return randomEdges(rng, max(4, rows/4), rows) },
	"sparse": func(rng *rand.Rand, rows int) [][2]int { return randomEdges(rng, max(4, rows*2/3), rows) },
	"sorted": func(rng *rand.Rand, rows int) [][2]int { return sorted(randomEdges(rng, max(5, rows/5), rows)) },
	"start of a sorted list": func(rng *rand.Rand, rows int) [][2]int {
		return sorted(each(rows, func(i int) [2]int { return [2]int{i / 12, 1 + rows + rng.IntN(50*rows)} }))
	},
	"few nodes": func(rng *rand.Rand, rows int) [][2]int { return randomEdges(rng, 12, rows) },
	"star": func(_ *rand.Rand, rows int) [][2]int {
		return each(rows, func(i int) [2]int { return [2]int{0, i + 1} })
	},
	"star, hub second": func(_ *rand.Rand, rows int) [][2]int {
		return each(rows, func(i int) [2]int { return [2]int{i + 1, 0} })
	},
	"path": func(_ *rand.Rand, rows int) [][2]int {
		return each(rows, func(i int) [2]int { return [2]int{i, i + 1} })
	},
	"tree": func(rng *rand.Rand, rows int) [][2]int {
		return each(rows, func(i int) [2]int { return [2]int{i + 1, rng.IntN(i + 1)} })
	},
	"binary tree": func(_ *rand.Rand, rows int) [][2]int {
		return each(rows, func(i int) [2]int { return [2]int{i / 2, i + 1} })
	},
	"nearest neighbour": func(rng *rand.Rand, rows int) [][2]int {
		return each(rows, func(i int) [2]int { return [2]int{i, (i + 1 + rng.IntN(rows-1)) % rows} })
	},
	"two-sided": func(rng *rand.Rand, rows int) [][2]int {
		return each(rows, func(int) [2]int { return [2]int{rng.IntN(2 + rows/4), otherSide + rng.IntN(3+rows/2)} })
	},
	"two-sided, sorted": func(rng *rand.Rand, rows int) [][2]int {
		return sorted(each(rows, func(i int) [2]int { return [2]int{i / 9, otherSide + rng.IntN(3+rows)} }))
	},
	"two-sided, one edge each": func(rng *rand.Rand, rows int) [][2]int {
		return each(rows, func(i int) [2]int { return [2]int{i, otherSide + rng.IntN(2+rows/10)} })
	},
}

// word spells a number in letters.
func word(n int) string {
	letters := ""
	for n += 400; n > 0; n /= 20 {
		letters += string("bcdfghjklmnprstvwxyz"[n%20]) + string("aeiou"[n%5])
	}
	return letters
}

func capital(word string) string { return strings.ToUpper(word[:1]) + word[1:] }

var spellings = map[string]func(n int) string{
	"from 0":     func(n int) string { return fmt.Sprint(n) },
	"from 1":     func(n int) string { return fmt.Sprint(n + 1) },
	"long IDs":   func(n int) string { return fmt.Sprint(40_000_000 + 7919*n) },
	"numbered":   func(n int) string { return fmt.Sprint("G", n) },
	"words":      word,
	"full names": func(n int) string { return capital(word(n%7)) + " " + capital(word(n)) },
	"bars":       func(n int) string { return fmt.Sprintf("sp|P%05d|%s_HUMAN", n, strings.ToUpper(word(n))) },
	"colons":     func(n int) string { return fmt.Sprint("Gene::", n) },
	"awkward": func(n int) string {
		return fmt.Sprintf([]string{"%s", "%s, Jr.", "%s;x", `%s 12"`, `"%s`, "%s|b", "O'%s", "%sé"}[n%8], word(n))
	},
}

// extras are the columns that are published beside edges, by their usual headings.
var extras = map[string]func(rng *rand.Rand, row int) string{
	"row":    func(_ *rand.Rand, row int) string { return fmt.Sprint(row) },
	"number": func(_ *rand.Rand, row int) string { return fmt.Sprint(row + 5001) },
	"key":    func(_ *rand.Rand, row int) string { return fmt.Sprint("e", row) },
	"uid":    func(rng *rand.Rand, _ int) string { return fmt.Sprintf("x%015x", rng.Uint64()>>4) },
	"when":   func(rng *rand.Rand, row int) string { return fmt.Sprint(1_700_000_000 + 60*row + rng.IntN(60)) },
	"millis": func(rng *rand.Rand, _ int) string { return fmt.Sprint(1_600_000_000_000 + rng.Int64N(1e10)) },
	"tick":   func(_ *rand.Rand, row int) string { return fmt.Sprint(31220 + 20*(row/3)) },
	"day": func(rng *rand.Rand, _ int) string {
		return time.Unix(16e8+rng.Int64N(1e8), 0).UTC().Format(time.DateOnly)
	},
	"probability": func(rng *rand.Rand, _ int) string { return fmt.Sprintf("%.3f", 0.001+0.99*rng.Float64()) },
	"rating":      func(rng *rand.Rand, _ int) string { return fmt.Sprint(1 + rng.IntN(5)) },
	"percent":     func(rng *rand.Rand, _ int) string { return fmt.Sprint(1 + rng.IntN(100)) },
	"layer":       func(*rand.Rand, int) string { return "1" },
	"database":    func(*rand.Rand, int) string { return "intact" },
	"kind":        func(rng *rand.Rand, _ int) string { return []string{"binds", "inhibits", "activates"}[rng.IntN(3)] },
}

var endHeadings = map[string][2]string{
	"no header": {}, "source": {"Source", "Target"}, "x_id": {"x_id", "y_id"}, "_l": {"record_l", "record_r"},
	"A": {"Symbol Interactor A", "Symbol Interactor B"}, "unknown": {"caller", "answerer"}, "1": {"protein1", "protein2"},
}

// newMadeTable draws a graph of one of the shapes, and up to three further columns.
func newMadeTable(seed uint64, sizes []string, among ...string) *madeTable {
	m := &madeTable{rng: rand.New(rand.NewPCG(seed, 14))}
	rows := draw(m, map[string]int{"4 rows": 4, "12 rows": 12, "60 rows": 60, "300 rows": 300, "1500 rows": 1500}, sizes...)
	m.edges = draw(m, shapes, among...)(m.rng, rows)
	spell, headings := draw(m, spellings), draw(m, endHeadings, "no header", "no header", "unknown", "source", "x_id", "_l", "A", "1")
	for end, heading := range headings {
		c := madeColumn{heading: heading}
		for _, edge := range m.edges {
			if n := edge[end]; n >= otherSide && spell(0) != "0" && spell(0) != "1" {
				c.cells = append(c.cells, spell(n-otherSide+90_000))
			} else {
				c.cells = append(c.cells, spell(n%otherSide))
			}
		}
		m.columns = append(m.columns, c)
	}
	for i := range m.edges {
		m.want = append(m.want, undirected(m.columns[0].cells[i], m.columns[1].cells[i]))
	}
	for range m.rng.IntN(4) {
		extra := draw(m, extras)
		c := madeColumn{heading: m.about[len(m.about)-1]}
		for row := range m.edges {
			c.cells = append(c.cells, extra(m.rng, row))
		}
		if !slices.ContainsFunc(m.columns, func(other madeColumn) bool { return other.heading == c.heading }) {
			m.columns = append(m.columns, c)
		}
	}
	return m
}

func undirected(u, v string) string {
	if u == v {
		return u
	}
	return min(u, v) + "-" + max(u, v)
}

// write puts the columns into text. Fields are quoted only where they must be, and
// between tabs never.
func (m *madeTable) write(headed bool) {
	sep := draw(m, map[string]string{"tab": "\t", "comma": ",", "semicolon": ";", "bar": "|", "space": " ", "::": "::"})
	var text strings.Builder
	writeRow := func(cell func(c madeColumn) string) {
		for i, c := range m.columns {
			field := cell(c)
			if sep != "\t" && (strings.Contains(field, sep) || field[0] == '"') {
				field = `"` + strings.ReplaceAll(field, `"`, `""`) + `"`
			}
			text.WriteString(sep[:min(i, 1)*len(sep)] + field)
		}
		text.WriteByte('\n')
	}
	if headed {
		text.WriteString(draw(m, map[string]string{"plain header": "", "#header": "#", "# header": "# "}, "plain header", "plain header", "#header", "# header"))
		writeRow(func(c madeColumn) string { return c.heading })
	}
	for row := range m.edges {
		writeRow(func(c madeColumn) string { return c.cells[row] })
	}
	m.text = text.String()
}

func (m *madeTable) isRead(r reading) bool {
	got := make([]string, len(r.ends))
	for i, ends := range r.ends {
		got[i] = undirected(ends[0], ends[1])
	}
	return r.err == nil && slices.Equal(got, m.want)
}

// hidesHeader reports whether the header is two words that are spelled just as the
// nodes are, which nothing can tell from an edge, and the user is told of --header.
func (m *madeTable) hidesHeader(r reading) bool {
	return slices.Contains(m.about, "unknown") && (slices.Contains(m.about, "words") || slices.Contains(m.about, "awkward")) &&
		strings.Contains(fmt.Sprint(r.err, r.said), "--header") && slices.Contains(m.about, "plain header")
}

var columnFlags = regexp.MustCompile(`--source-column (\d+) --target-column (\d+)`)

// adviceWorks reports whether one of the ways that a message suggests gives the graph.
func (m *madeTable) adviceWorks(t *testing.T, message string, o Options) bool {
	var ways []Options
	for _, flags := range columnFlags.FindAllStringSubmatch(message, -1) {
		way := o
		way.Source, way.Target = flags[1], flags[2]
		ways = append(ways, way)
	}
	if strings.Contains(message, "--header") && !o.Header && !o.NoHeader {
		ways = append(ways, Options{Header: true}, Options{NoHeader: true})
	}
	return slices.ContainsFunc(ways, func(way Options) bool {
		r := read(t, "g.txt", m.text, way)
		return m.isRead(r) || r.err != nil && way.Source == "" && m.adviceWorks(t, r.err.Error(), way)
	})
}

func (m *madeTable) fail(t *testing.T, seed uint64, verdict string, r reading) {
	t.Helper()
	lines := strings.SplitAfterN(m.text, "\n", 5)
	t.Errorf("seed %d %s (%s): %q\n\t%v %s", seed, verdict, strings.Join(m.about, "; "), lines[:len(lines)-1], r.err, strings.TrimSpace(r.said))
}

func TestColumnsInAnyOrderAreReadRightlyOrRefused(t *testing.T) {
	refusals := 0
	for seed := range uint64(*tables) {
		m := newMadeTable(seed, []string{"60 rows", "300 rows", "1500 rows"}, "dense", "sparse", "sorted", "few nodes")
		headed := m.columns[0].heading != ""
		m.rng.Shuffle(len(m.columns), func(i, j int) { m.columns[i], m.columns[j] = m.columns[j], m.columns[i] })
		m.write(headed)
		switch r := read(t, "g.txt", m.text, Options{}); {
		case m.isRead(r):
		case m.hidesHeader(r):
		case r.err == nil:
			m.fail(t, seed, "is misread", r)
		case !m.adviceWorks(t, r.err.Error(), Options{}):
			m.fail(t, seed, "gets advice that fails", r)
		default:
			refusals++
		}
	}
	t.Logf("%d of %d tables are refused", refusals, *tables)
	if refusals > *tables/10 {
		t.Error("that is too many")
	}
}

// Among thousands of tables, about one in 1,500 is refused: it has a counter and two
// columns of small numbers of one range, just like an edge list with an index.
func TestGraphsOfEveryShapeKeepTheFirstTwoColumns(t *testing.T) {
	for seed := range uint64(*tables) {
		m := newMadeTable(seed, nil)
		m.write(m.columns[0].heading != "")
		if r := read(t, "g.txt", m.text, Options{}); m.hidesHeader(r) {
			continue
		} else if r.err != nil {
			m.fail(t, seed, "is refused", r)
		} else if !m.isRead(r) {
			m.fail(t, seed, "is misread", r)
		}
	}
}
