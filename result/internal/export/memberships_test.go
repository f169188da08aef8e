package export

import (
	"bytes"
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
)

// wholeSums adds up the weights of u's edges by label, and in all.
func (e example) wholeSums(u int, weight func(u, v uint32) int) (sums map[string]int, total int) {
	sums = map[string]int{}
	for _, v := range e.Rows[u] {
		sums[e.labels[v]] += weight(uint32(u), v)
		total += weight(uint32(u), v)
	}
	return sums, total
}

// The weights are whole numbers divided by a scale, so integers give the exact answer.
func TestMembershipsAgreeWithWholeNumbers(t *testing.T) {
	tenths := 0
	for seed, scale := range []float64{0, 0, 1, 10, 10, 100, 1e7, 1e-30} {
		g, whole := testkit.Random(uint64(seed), 300), func(uint32, uint32) int { return 1 }
		if scale != 0 {
			whole = func(u, v uint32) int { return 3 * int((u+v)%4) }
			g = g.Weigh(func(u, v uint32) float64 { return float64(whole(u, v)) / scale })
		}
		e := newExample(t, g, patches(uint64(seed), g, numbered))
		text := e.bytes(t, Options{To: Memberships})
		rows := readCSV(t, text)[1:]
		tenths += bytes.Count(text, []byte(",0.1\n"))
		for u := range g.Rows {
			own := e.labels[u]
			sums, total := e.wholeSums(u, whole)
			others := slices.DeleteFunc(slices.Sorted(maps.Keys(sums)), func(c string) bool { return c == own })
			if len(others) == 0 {
				continue
			}
			others = slices.DeleteFunc(others, func(c string) bool { return total == 0 || 10*sums[c] < total })
			var listed []string
			last := 1.0
			for ; len(rows) > 0 && rows[0][0] == g.IDs[u]; rows = rows[1:] {
				c := rows[0][1]
				share, err := strconv.ParseFloat(rows[0][2], 64)
				isTenth := total > 0 && 10*sums[c] == total
				if err != nil || !(math.Abs(share-float64(sums[c])/float64(cmp.Or(total, 1))) < 1e-15) || isTenth && share != 0.1 || share > last {
					t.Fatalf("seed %d: the row %v, for %d of %d", seed, rows[0], sums[c], total)
				}
				if listed = append(listed, c); c != own {
					last = share
				}
			}
			if len(listed) == 0 || listed[0] != own || !slices.Equal(slices.Sorted(slices.Values(listed[1:])), others) {
				t.Fatalf("seed %d: node %d is in %v, want %s and then %v", seed, u, listed, own, others)
			}
		}
		if len(rows) > 0 {
			t.Fatalf("seed %d: the row %v is left over", seed, rows[0])
		}
	}
	if tenths < 100 {
		t.Errorf("only %d shares were exactly a tenth", tenths)
	}
}

func TestMembershipsOfAHub(t *testing.T) {
	for _, c := range []struct {
		leaves  int
		weights [2]float64 // to the first tenth of the leaves, and to the rest
		want    [][]string
	}{
		{30_000, [2]float64{0.1, 0.1}, [][]string{{"0", "hub", "0"}, {"0", "most", "0.9"}, {"0", "few", "0.1"}}},
		{30_000, [2]float64{0.7, 0.7}, [][]string{{"0", "hub", "0"}, {"0", "most", "0.9"}, {"0", "few", "0.1"}}},
		{10, [2]float64{1e12 - 1, 1e12}, [][]string{{"0", "hub", "0"}, {"0", "most", "0.90000000000009"}, {"1", "few", "0"}}},
		{10, [2]float64{9, 1}, [][]string{{"0", "hub", "0"}, {"0", "most", "0.5"}, {"0", "few", "0.5"}}},
		{10, [2]float64{0, 0}, [][]string{{"0", "hub", "0"}, {"1", "few", "0"}, {"2", "most", "0"}}},
	} {
		few := c.leaves / 10
		g := testkit.Star(c.leaves).Weigh(func(_, v uint32) float64 { return c.weights[min(1, (int(v)-1)/few)] })
		labels := slices.Concat([]string{"hub"}, slices.Repeat([]string{"few"}, few), slices.Repeat([]string{"most"}, 9*few))
		e := example{stored: testkit.Store(t, g, graph.Spec{}).Graph(), result: testkit.ResultFile(t, g, labels)}
		if got := readCSV(t, e.bytes(t, Options{To: Memberships}))[1:4]; !slices.EqualFunc(got, c.want, slices.Equal) {
			t.Errorf("weights %v: got %v, want %v", c.weights, got, c.want)
		}
	}
}
