package report

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/result/internal/survey"
)

// tableFile writes a row for each node of g.
func tableFile(t *testing.T, g *testkit.Graph, headings []string, row func(node int) []string) string {
	rows := [][]string{append([]string{"id"}, headings...)}
	for node, id := range g.IDs {
		rows = append(rows, append([]string{id}, row(node)...))
	}
	var text bytes.Buffer
	testkit.Must(t, csv.NewWriter(&text).WriteAll(rows))
	path := filepath.Join(t.TempDir(), "nodes.csv")
	testkit.Must(t, os.WriteFile(path, text.Bytes(), 0o666))
	return path
}

// towns returns a page with communities of 300, 30 and 20 nodes. The first has only the first value,
// 90% of the second has the second, and the third is a mix in which everyone is old.
func towns(t *testing.T, heading, first, second, name string) []byte {
	g, labels := testkit.Star(349), slices.Concat(slices.Repeat([]int{0}, 300), slices.Repeat([]int{1}, 30), slices.Repeat([]int{2}, 20))
	nodes := tableFile(t, g, []string{heading, "age", "name"}, func(node int) []string {
		value, age := first, 20+node%10
		if node >= 303 && node <= 330 {
			value = second
		}
		if node >= 330 {
			age = 70
		}
		return []string{value, fmt.Sprint(age), fmt.Sprint(name, node+1000)}
	})
	return write(t, testkit.Store(t, g, graph.Spec{}).Graph(), Options{Options: survey.Options{Result: testkit.ResultFile(t, g, labels), Nodes: nodes}})
}

func nameAndColourByATable(t *testing.T, b *browser) {
	b.open(towns(t, "land", "Peru", "Finland", "Ada"), "community=1")
	b.expect("#rows .summary", "Peru 100%|Finland 90%|high age 70")
	b.expect("#map .name", "Peru 100%|Finland 90%|high age 70")
	b.expect("#chosen", "Community 1: Finland 90% around Ada1300")
	b.expect("#profile-rows td", "land Finland||27|90%|8%|age median||30|24.5|25")
	b.expect("#profile .apart .names", "land Finland")
	b.expectWithin("#profile-note", "its tick the share overall")
	b.expectWithin("#map-note", "the share of members that have it")

	b.eval(`document.querySelector("#colour-by").focus()`)
	b.press(kb.ArrowDown)
	b.expect("#colours span", "Peru|Finland")
	const fills = `[...document.querySelectorAll("#map .slice")].map((slice) => [...document.querySelectorAll("#colours i")].findIndex((i) => getComputedStyle(i).backgroundColor === getComputedStyle(slice).fill)).join(" ")`
	if got := b.eval(fills); got != "-1 0 -1 1 0 -1 0 1" { // each disc begins with the colour of other values
		t.Errorf("the slices have the colours %v of the legend", got)
	}
	b.press(kb.ArrowDown)
	b.expect("#colours span", "median 24.5|overall median 25|median 70")

	for query, want := range map[string]string{"finl": "1", "ada1335": "2", "335": "2"} {
		b.search(query)
		b.expect(labelCells, want)
	}
	b.search("299")
	b.press(kb.Enter)
	b.expect("#undrawn", "Found here but not drawn: Ada1299.")
	b.expectSound()
}

func hostileValuesStayText(t *testing.T, b *browser) {
	heading, markup, long := `<img src=x>`, `</script><img src="y">`, "\u202eשלום "+strings.Repeat("W", 5000)
	b.resize(360)
	b.open(towns(t, heading, markup, long, markup), "")
	b.expect("#profile .apart bdi", heading+"|"+markup)
	b.expect("#rows tr:first-child .summary", markup+" 100%")
	b.expectWithin("#rows tr:nth-child(2) .summary", "\u2068\u202eשלום WWW")
	b.expectWithin("#rows tr:nth-child(2) .summary", "\u2069 90%")
	b.expectWithin("#member-rows", markup+"1000 (0)")
	if b.eval(`[...document.querySelectorAll("#rows .summary")].some((cell) => cell.scrollWidth > cell.clientWidth)`) != false {
		t.Error("a long value hides its share")
	}
	b.eval(`document.querySelector("#colour-by").focus()`)
	b.press(kb.ArrowDown)
	b.expectWithin("#colours", markup)
	if images, scripts := b.count("img"), b.count("script"); images != 0 || scripts != 2 {
		t.Errorf("the page has %d images and %d scripts", images, scripts)
	}
	b.expectSound()
}

func openInTheIcicle(t *testing.T, b *browser) {
	g, middle := village()
	coarse := slices.Concat(slices.Repeat([]string{"west"}, 6), slices.Repeat([]string{"east"}, 7))
	fine := slices.Concat(slices.Repeat([]string{"rays"}, 6), []string{"front", "front", "front", "end"}, slices.Repeat([]string{"all"}, 3))
	b.open(levelsPageOf(t, g, 1, coarse, middle, fine), "community=trio")
	const cells = `[...document.querySelectorAll("#icicle .cell")].map((cell) => cell.textContent.split(" ")[1] + " " + Math.round(13 * cell.getBBox().width / document.querySelector("#icicle").clientWidth)).join()`
	if got := b.eval(cells); got != "east 7,path 4,front 3,end 1,trio 3,all 3,west 6,star 6,rays 6" {
		t.Errorf("the cells and their widths are %v", got)
	}
	b.expect("#parent", "Part of community east at level 0")
	const hues = `[...document.querySelectorAll("#icicle .cell")].map((cell) => cell.style.getPropertyValue("--hue"))`
	if got := b.eval(hues + `.map((colour, i, all) => Number(Math.abs(parseFloat(colour.slice(4)) - parseFloat(all[0].slice(4))) < 20) + " " + all.indexOf(colour)).join()`); got != "1 0,1 1,1 2,1 3,1 4,1 4,0 6,0 6,0 6" {
		t.Errorf("whether each cell has a shade of the first, and the first with its very colour: %v", got)
	}

	b.click("#icicle .cell:nth-of-type(2)")
	b.expect("#chosen", "Community path around Pam")
	b.expect(labelCells, "path|trio")
	if got := b.eval(cells); got != "east 12,path 12,front 9,end 3" {
		t.Errorf("once path is open, the cells are %v", got)
	}
	b.press(kb.ArrowDown, kb.ArrowRight, kb.Enter)
	b.expect("#chosen", "Community end of Pia")
	b.expectWithin("#icicle [aria-pressed=true]", "Community end of level 2: 1 node")
	b.press(kb.Escape, kb.ArrowUp, kb.ArrowUp, kb.ArrowRight, kb.Enter)
	b.expect("#chosen", "Community west around Hub")
	b.click("#whole")
	if got := b.count("#icicle .cell"); got != 9 {
		t.Errorf("the whole hierarchy has %d cells", got)
	}
	b.expectSound()

	// Thousands of parts become one block.
	star, top, alone := testkit.Star(2999), make([]int, 3000), make([]int, 3000)
	for node := 1000; node < len(alone); node++ {
		alone[node] = node
	}
	b.open(levelsPageOf(t, star, 0, top, alone), "")
	b.expect("#icicle .rest title", "2,000 more communities of level 1, with 2,000 nodes")
	b.expectSound()
}

func TestEachLevelHasItsOwnFactsInAnyBudget(t *testing.T) {
	const n = 900
	g, levels := testkit.Random(7, n), testkit.Nested(7, n, 2, 12, 200)
	nodes := tableFile(t, g, []string{"coarse", "name"}, func(node int) []string { return []string{fmt.Sprint("c", levels[0][node]), "Mx " + g.IDs[node]} })
	stored := testkit.Store(t, g, graph.Spec{}).Graph()
	opts := Options{Options: survey.Options{Result: testkit.LevelsFile(t, g, levels[1], levels), Nodes: nodes, Memory: 1, Threads: 1}}
	_, err := Write(t.Context(), io.Discard, stored, opts)
	opts.Memory = testkit.Need(t, err)
	page := write(t, stored, opts)
	if opts.Memory, opts.Threads = mem.GiB, 5; !bytes.Equal(page, write(t, stored, opts)) {
		t.Error("the page depends on the budget")
	}
	for k, listed := range levelsOf(t, page) {
		for _, e := range listed {
			node := slices.Index(g.IDs, e.Names[0])
			if e.Values[0] != fmt.Sprint("c", levels[0][node]) || e.Facts[1] != float64(e.Size) || k > 0 && e.WithinLabel != fmt.Sprint(levels[k-1][node]) {
				t.Fatalf("community %s of level %d is within %s, and has %q %v", e.Label, k, e.WithinLabel, e.Values, e.Facts)
			}
			for i, id := range e.Names {
				if e.Readable[i] != "Mx "+id {
					t.Fatalf("%s is called %s", id, e.Readable[i])
				}
			}
			for pair := range slices.Chunk(e.undrawn, 2) {
				if pair[1] != "Mx "+pair[0] {
					t.Fatalf("%s, who is not drawn, is called %s", pair[0], pair[1])
				}
			}
		}
	}
}
