package report

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/result/internal/survey"
)

func TestInChromium(t *testing.T) {
	b := startBrowser(t)
	for _, step := range []struct {
		name string
		run  func(*testing.T, *browser)
	}{
		{"sort, search and choose", sortSearchAndChoose},
		{"keyboard", useTheKeyboard},
		{"levels", openAndGoBackUp},
		{"icicle", openInTheIcicle},
		{"table about the nodes", nameAndColourByATable},
		{"hostile values", hostileValuesStayText},
		{"hostile names", hostileNamesStayText},
		{"limits", limitsAreStated},
		{"extreme graphs", extremeGraphsAreDrawn},
	} {
		t.Run(step.name, func(t *testing.T) {
			b.t = t
			b.resize(1280)
			step.run(t, b)
		})
	}
}

// village has a star of six, a path of four and a triangle, joined in a row by
// Hub to Pat, and Pia to Tom.
func village() (*testkit.Graph, []string) {
	g := testkit.FromPairs(13, [][2]int{{0, 1}, {0, 2}, {0, 3}, {0, 4}, {0, 5}, {6, 7}, {7, 8}, {8, 9}, {10, 11}, {11, 12}, {10, 12}, {0, 6}, {9, 10}})
	g.IDs = strings.Fields("Hub Ann Bob Cy Di Tomas Pat Pam Müller-Lee Pia Tom Tim Ted")
	return g, slices.Concat(slices.Repeat([]string{"star"}, 6), slices.Repeat([]string{"path"}, 4), slices.Repeat([]string{"trio"}, 3))
}

const labelCells = "#rows td:first-child"

func sortSearchAndChoose(t *testing.T, b *browser) {
	g, labels := village()
	page := pageOf(t, g, labels)
	b.open(page, "")
	// The path has 3 of 6 possible edges, and a cut of 2 in a volume of 8.
	b.expect("#rows tr:nth-child(2) td", "path|4|0.500|0.250|Pam, Müller-Lee, Pat, Pia")
	b.expect("#map line:not(.lit) title", "star and path: 1 edge|path and trio: 1 edge")
	b.expectWithin("#sizes circle title", "1 community of 4 nodes; 2 this large or larger")
	for _, c := range [][2]string{
		{"density", "trio|path|star"}, {"density", "star|path|trio"}, {"conductance", "star|trio|path"}, {"label", "path|star|trio"}, {"size", "star|path|trio"},
	} {
		b.click("th[data-key=" + c[0] + "] button")
		b.expect(labelCells, c[1])
	}
	for query, want := range map[string]string{"muller lee": "path", "TRI": "trio", "tom": "trio|star", "nobody": "", "": "star|path|trio"} {
		b.search(query)
		b.expect(labelCells, want)
	}

	b.search("pia")
	b.expect("#rows mark", "Pia")
	b.click("#rows td.number")
	b.expect("#chosen", "Community path around Pam")
	b.expect("#drawing .boundary", "Pat: 1 edge inside, 1 out|Pia: 1 edge inside, 1 out")
	b.expect("#drawing .core", "Pam: 2 edges inside, 0 out|Müller-Lee: 2 edges inside, 0 out")
	b.expect("#drawing .found", "Pia: 1 edge inside, 1 out")
	if got := b.eval(`location.hash + " " + document.querySelector("#drawing path").getAttribute("d").match(/M/g).length`); got != "#community=path 3" {
		t.Errorf("the address and the number of edges are %v", got)
	}
	b.click("#near button:last-child")
	b.expect("#chosen", "Community trio around Tom")
	b.click("#map circle")
	b.expect("#chosen", "Community star around Hub")
	b.expectSound()

	const figures = `[...document.querySelectorAll("svg")].map((figure) => figure.innerHTML).join()`
	b.open(page, "community=trio")
	b.expect("#chosen", "Community trio around Tom")
	first := b.eval(figures)
	if b.open(page, "community=trio"); b.eval(figures) != first {
		t.Error("the figures differ from one opening to the next")
	}
}

func useTheKeyboard(t *testing.T, b *browser) {
	g, labels := village()
	b.open(pageOf(t, g, labels), "")
	b.press(kb.Tab, kb.ArrowRight, kb.Enter) // the map is one stop
	b.expect("#chosen", "Community path around Pam")
	b.press(kb.Tab, "t", kb.Enter)
	b.expect("#chosen", "Community star around Hub")
	b.press(kb.Tab, kb.Tab, kb.Enter) // the second heading
	b.expect(labelCells, "trio|path|star")
	b.press(kb.Tab, kb.Tab, kb.Tab, kb.Tab, kb.Enter)
	b.expect("#chosen", "Community trio around Tom")
	b.expectSound()
}

func openAndGoBackUp(t *testing.T, b *browser) {
	g, middle := village()
	coarse := slices.Concat(slices.Repeat([]string{"west"}, 6), slices.Repeat([]string{"<b>&east"}, 7))
	fine := slices.Concat(slices.Repeat([]string{"rays"}, 6), []string{"front", "front", "front", "end"}, slices.Repeat([]string{"all"}, 3))
	page := levelsPageOf(t, g, 1, coarse, middle, fine)
	b.open(page, "")
	b.expect(labelCells, "star|path|trio")
	b.expect("#level-choice [aria-pressed=true] b", "Level 1")
	b.click("#rows tr:nth-child(2) button")
	b.expect("#open", "Open its 2 parts at level 2")
	b.click("#open")
	// The front has 2 of 3 possible edges, and a cut of 2 in a volume of 6.
	b.expect("#rows td", "front|3|0.667|0.333|Pam, Pat, Müller-Lee|end|1|0.000|1.000|Pia")
	b.expect("#map line:not(.lit) title", "front and end: 1 edge")
	b.expect("#sizes circle title", "1 community of 1 node; 2 this large or larger|1 community of 3 nodes; 1 this large or larger")
	b.click("#near button")
	b.expect("#chosen", "Community end of Pia")
	b.expectWithin("#steps", "This is the finest level.")
	b.click("#back")
	b.expect(labelCells, "star|path|trio")
	b.expect("#chosen", "Community path around Pam")

	b.click("#level-choice button")
	b.expect(labelCells, "<b>&east|west")
	b.click("#open")
	b.expect(labelCells, "path|trio")
	b.click("#open")
	b.expect("#trail", "All of level 0 › parts of community <b>&east › parts of community path · 2 communities of level 2, with 4 nodes")
	address := fmt.Sprint(b.eval("decodeURIComponent(location.hash)"))
	b.press(kb.Enter) // the focus is on Up
	b.expect(labelCells, "path|trio")
	b.eval(`new Promise((done) => { addEventListener("hashchange", done); history.back(); }).then(() => 0)`)
	b.expect(labelCells, "front|end")
	b.expectSound()
	if address != "#level=0&open=<b>&east&open=path&community=front" {
		t.Errorf("the address is %s", address)
	}

	b.resize(360)
	b.open(page, "level=1&open=path&open=nothing&community=end")
	b.expect(labelCells, "front|end")
	b.expect("#chosen", "Community end of Pia")
	b.expectSound()
}

func hostileNamesStayText(t *testing.T, b *browser) {
	names := []string{
		`</script><img src=x onerror=alert(1)>`, `<script>alert(2)</script>`, `<!--<script>`, `"><svg onload=alert(3)>`, "{{script}}\u2028&lt;'",
	}
	g := testkit.Star(len(names) - 1)
	g.IDs = names
	label, title := `</title></style><img src=y>`, `</title><img src=z>{{data}}`
	result := testkit.ResultFile(t, g, slices.Repeat([]string{label}, len(names)))
	b.open(write(t, testkit.Store(t, g, graph.Spec{}).Graph(), Options{Options: survey.Options{Result: result}, Title: title}), "")
	b.search("<img")
	b.click("#rows button")
	b.expect("head title", "Communities of "+title)
	b.expect("h1 bdi", title)
	b.expect("#chosen bdi", label+"|"+names[0])
	b.expect("#rows .names bdi", strings.Join(names, "|"))
	b.expect("#member-rows .names", strings.Join(names, "|"))
	if images, scripts, figures := b.count("img"), b.count("script"), b.count("svg"); images != 0 || scripts != 2 || figures != 3 {
		t.Errorf("the page has %d images, %d scripts and %d figures", images, scripts, figures)
	}
	b.expectSound()

	// Had a name become markup, the policy would still have stopped it.
	ran := b.eval(`document.body.append(Object.assign(document.createElement("script"), { text: "window.ran = true" })), window.ran === true`)
	if faults := b.takeActivity().faults; ran != false || !strings.Contains(fmt.Sprint(faults), "Content Security Policy") {
		t.Errorf("an added script ran: %v, %v", ran, faults)
	}
}

func limitsAreStated(t *testing.T, b *browser) {
	g := testkit.Star(2499)
	labels := make([]int, 2500)
	for u := 400; u < len(labels); u++ {
		labels[u] = u
	}
	b.resize(360)
	b.open(pageOf(t, g, labels), "")
	b.expectWithin("#map-note", "The 50 largest of 2,101 communities")
	b.expectWithin("#table-note", "the 2,000 largest of 2,101 communities")
	b.expectWithin("#table-note", "Search knows 2,399 of the 2,500 nodes")
	b.expectWithin("#drawing-note", "250 of 400 members")
	b.click("#next")
	b.expect("#count", "16 to 30 of 2,000")
	b.search("399")
	b.expect("#undrawn", "Found here but not drawn: 399.")
	b.expectSound()
}

func extremeGraphsAreDrawn(t *testing.T, b *browser) {
	long := testkit.Star(1)
	long.IDs = []string{strings.Repeat("W", graph.MaxIDBytes), strings.Repeat("M", graph.MaxIDBytes)}
	b.resize(360)
	for _, page := range [][]byte{
		pageOf(t, testkit.Star(0), []int{0}),
		pageOf(t, testkit.FromPairs(3, nil), []int{0, 0, 1}),
		pageOf(t, long, []string{strings.Repeat("L", 500), "b"}),
		pageOf(t, testkit.Star(3).Weigh(func(_, v uint32) float64 { return []float64{1e-300, 1e100}[v%2] }), []int{0, 0, 1, 2}),
	} {
		b.open(page, "")
		if b.count("#drawing .core, #drawing .boundary") == 0 || b.count("#map circle") == 0 {
			t.Error("a figure is empty")
		}
		b.expectSound()
	}
}
