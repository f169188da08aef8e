package profile

import (
	"fmt"
	"maps"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/internal/textio"
)

// tableOf sorts columns that have a cell for each node.
func tableOf(t *testing.T, sep textio.Separator, headings []string, columns ...[]string) *Table {
	table := &Table{}
	t.Cleanup(table.Close)
	testkit.Must(t, table.Begin(headings, sep))
	for node := range columns[0] {
		var cells [][]byte
		for _, column := range columns {
			cells = append(cells, []byte(column[node]))
		}
		testkit.Must(t, table.Row(uint32(node), cells))
	}
	testkit.Must(t, table.Sort(t.Context(), func(int64) {}))
	return table
}

func communitiesOf(of []uint32) Communities {
	sizes := make([]uint32, slices.Max(of)+1)
	for _, c := range of {
		sizes[c]++
	}
	return Communities{of, sizes, len(sizes)}
}

func cellsOf(n int, cell func(node int) string) []string {
	cells := make([]string, n)
	for node := range cells {
		cells[node] = cell(node)
	}
	return cells
}

func slowMedian(cells []string) float64 {
	var xs []float64
	for _, cell := range cells {
		x, _ := strconv.ParseFloat(cell, 64)
		xs = append(xs, x)
	}
	slices.Sort(xs)
	return (xs[(len(xs)-1)/2] + xs[len(xs)/2]) / 2
}

func TestFactsAreThoseOfPlainCounting(t *testing.T) {
	defer func(usual int) { batchItems = usual }(batchItems)
	for seed, batch := range []int{2, 50, batchItems} { // the first makes more runs than are merged at once
		const n = 700
		batchItems = batch
		random, of := rand.New(rand.NewPCG(uint64(seed), 1)), make([]uint32, n)
		for node := range of {
			of[node] = uint32(random.IntN(1 + random.IntN(40)))
		}
		orEmpty := func(cell string) string { return []string{cell, cell, cell, ""}[random.IntN(4)] }
		columns := [][]string{
			cellsOf(n, func(int) string {
				return orEmpty(strings.Repeat("a", 9+random.IntN(8)) + strings.Repeat("\x00", random.IntN(2)))
			}),
			cellsOf(n, func(int) string { return orEmpty(fmt.Sprint(float64(random.IntN(300)-150) / 4)) }),
		}
		table, got, want := tableOf(t, textio.Comma, []string{"word", "x"}, columns...), map[string]string{}, map[string]string{}
		testkit.Must(t, table.EachFact(t.Context(), communitiesOf(of), func(f Fact) {
			here, overall := table.Compare(f)
			got[fmt.Sprintf("%d %d %q", f.Community, f.Column, f.Value)] += fmt.Sprint(f.Members, here, overall)
		}))
		for k, column := range columns {
			var all []string
			own := map[uint32][]string{}
			for node, cell := range column {
				if cell != "" {
					all, own[of[node]] = append(all, cell), append(own[of[node]], cell)
				}
			}
			for c, cells := range own {
				for _, value := range cells {
					among := func(cells []string) int {
						return len(slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return cell != value }))
					}
					if k == 1 {
						want[fmt.Sprintf(`%d 1 ""`, c)] = fmt.Sprint(len(cells), slowMedian(cells), slowMedian(all))
						break
					}
					want[fmt.Sprintf("%d 0 %q", c, value)] = fmt.Sprint(among(cells), float64(among(cells))/float64(len(cells)), float64(among(all))/float64(len(all)))
				}
			}
		}
		if !maps.Equal(got, want) {
			t.Errorf("in batches of %d the facts are\n%v, want\n%v", batch, got, want)
		}
	}
}

func TestTheTailIsHypergeometric(t *testing.T) {
	for _, c := range []count{{18, 20, 700, 2000}, {5, 5, 17, 34}, {3, 40, 3, 500}, {260, 400, 600, 1000}, {9, 10, 10, 12}} {
		ways := new(big.Int)
		for k := c.members; k <= min(c.of, c.all); k++ {
			ways.Add(ways, new(big.Int).Mul(new(big.Int).Binomial(c.all, k), new(big.Int).Binomial(c.ofAll-c.all, c.of-k)))
		}
		want, _ := new(big.Rat).SetFrac(ways, new(big.Int).Binomial(c.ofAll, c.of)).Float64()
		if got := math.Exp(c.logTail()); math.Abs(got/want-1) > 1e-9 {
			t.Errorf("%v: got %g, want %g", c, got, want)
		}
	}
}

func TestChanceSetsNothingApartAmongThousandsOfCommunities(t *testing.T) {
	const communities, size = 3000, 22
	const n = communities * size
	random, of := rand.New(rand.NewPCG(1, 2)), make([]uint32, n)
	for node := range of {
		of[node] = uint32(node / size)
	}
	// Each column follows the communities, and is then shuffled.
	columns := [][]string{
		cellsOf(n, func(node int) string { return []string{"Finland", "Peru", "Fiji"}[node/size%3] }),
		cellsOf(n, func(node int) string { return fmt.Sprint("town ", communities/(1+node/size), " ", node/size%40) }),
		cellsOf(n, func(node int) string { return fmt.Sprint(node, ".5") }),
		cellsOf(n, func(node int) string { return []string{"yes", "no"}[node/size%2] }),
	}
	for _, column := range columns {
		random.Shuffle(n, func(i, j int) { column[i], column[j] = column[j], column[i] })
	}
	clear(columns[3][n/10:]) // having any value must not count as having one of them
	copy(columns[0][7*size:], append(slices.Repeat([]string{"Finland"}, 20), "Peru", "Fiji"))
	copy(columns[2][9*size:], append(slices.Repeat([]string{"-1.5"}, 22), "-1.5"))
	table := tableOf(t, textio.Comma, []string{"land", "town", "x", "member"}, columns...)
	var got []string
	testkit.Must(t, table.EachFact(t.Context(), communitiesOf(of), func(f Fact) {
		if here, _ := table.Compare(f); f.Lead > 0 {
			got = append(got, fmt.Sprintf("%d %s %.2f", f.Community, f.Value, here))
		}
	}))
	if want := []string{"7 Finland 0.91", "9  -1.50"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestWhatAColumnHolds(t *testing.T) {
	counting := func(format string, from, values int) []string {
		return cellsOf(60, func(node int) string { return fmt.Sprintf(format, from+node%values) })
	}
	split := func(cells string) []string { return strings.Split(cells, "|") }
	for _, c := range []struct {
		heading string
		sep     textio.Separator
		cells   []string
		want    string // kind, cells with a value, and median
	}{
		{"x", ";", split("1,5|2|NA|-3,25|1.234,5|"), "number 4 1.75"},
		{"x", ";", split("1,500|2,500"), "number 2 2"},
		{"x", ";", split("1.500|2.500"), "number 2 2"},
		{"income", ",", split("1,500|2,500|900"), "number 3 1500"},
		{"x", "\t", split("0,500|2,500"), "number 2 1.5"},
		{"x", ",", split("1 000.5|1e-3|.5|#N/A|nan"), "number 3 0.5"},
		{"x", ",", append(counting("%d", 0, 41), "unknown", "inf"), "number 62 14.5"},
		{"x", ",", split("12.5%|3%|40%"), "number 3 12.5"},
		{"x", ",", split("$1,200|-$50|-$50|$ 7"), "number 4 -21.5"},
		{"x", ";", split("9,90\u00a0€|1.200,00 €|-3,00 €"), "number 3 9.9"},
		{"x", ",", split("$5|€5|$5|€7"), "category 4"},
		{"x", ",", split("$|$$|$$"), "category 3"},
		{"x:category", ",", split("5%|5%|5"), "category 3"},
		{"", " ", counting("%d", 0, 42), "category 60"},
		{"x", ",", counting("%d.0", 0, 5), "category 60"},
		{"year", ",", counting("%d", 2001, 8), "category 60"},
		{"born", ",", counting("%d", 1950, 30), "number 60 1964.5"},
		{"age", ",", counting("%d", 18, 3), "number 60 19"},
		{"age_group", ",", counting("%d", 1, 3), "category 60"},
		{"schoolID", ",", counting("%d", 100, 30), "category 60"},
		{"place", ",", counting("%05d", 9998, 30), "category 60"},
		{"account", ",", counting("9007199254740993%d", 0, 30), "category 60"},
		{"x:category", ",", counting("%d", 100, 30), "category 60"},
		{"x:number", ",", counting("%d", 1, 3), "number 60 2"},
		{"land", ",", split("NA|FI|FI|N/A|"), "category 3"},
		{"land", ",", split("NA|Fiji|Fiji|null"), "category 2"},
		{"land", ",", split("NA|NA"), "unused 0"},
		{"land", ",", split("Per\u00fa|Peru\u0301"), "category 2"},
		{"name", ",", split("Ada|Bo|Bo|Cy"), "name 4"},
		{"label", ",", split("Ada|Bo|Bo|Bo"), "category 4"},
		{"author", ",", counting("Ada the %dth", 0, 60), "name 60"},
		{"seen", ",", counting("2020-01-01 10:%02d", 0, 60), "unused 60"},
		{"x:name", ",", counting("%d", 0, 2), "name 60"},
		{"text", ",", append(counting(strings.Repeat("é", valueBytes)+"%d", 0, 60), "short"), "unused 61"},
	} {
		column := tableOf(t, c.sep, []string{c.heading}, c.cells).Columns[0]
		got := fmt.Sprint(column.Kind, " ", column.Filled)
		if column.Kind == Number {
			got += fmt.Sprint(" ", column.Median)
		}
		if got != c.want {
			t.Errorf("%q with %.40q: got %s, want %s", c.heading, c.cells[:2], got, c.want)
		}
	}
}
