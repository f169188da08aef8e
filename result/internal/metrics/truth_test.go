package metrics

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/internal/testkit"
)

func partitionOf(n int, label func(int) int) partition.Assignment {
	p := partition.Assignment{Of: make([]uint32, n)}
	for u := range n {
		p.Of[u], p.Communities = uint32(label(u)), max(p.Communities, label(u)+1)
	}
	return p
}

func compare(t *testing.T, found partition.Assignment, truth partition.Cover, rule Overlap) (Agreement, error) {
	c := Comparison{Overlap: rule}
	err := c.Score(t.Context(), found, truth)
	return c.Agreement, err
}

func near(t *testing.T, what string, got, want []float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// The expected NMI, AMI and ARI are scikit-learn 1.2.1's.
func TestAgainstScikitLearn(t *testing.T) {
	giant := func(every, modulus int) func(int) int {
		return func(i int) int {
			if i%every != 0 {
				return 0
			}
			return i % modulus
		}
	}
	one, sevens := func(int) int { return 0 }, func(i int) int { return i % 7 }
	for _, c := range []struct {
		name string
		n    int
		a, b func(int) int
		want []float64
	}{
		{"similar", 1000, func(i int) int { return i / 50 }, func(i int) int { return (i + 7) / 40 }, []float64{0.836100216274, 0.820432549724, 0.627281118958}},
		{"unrelated", 5000, func(i int) int { return i * i % 611 }, root, []float64{0.193485592138, -0.029956645516, -0.003338862614}},
		{"a giant", 20000, giant(10, 300), giant(15, 450), []float64{0.315084501954, 0.298998937039, 0.295386762932}},
		{"singletons against groups", 300, func(i int) int { return i }, sevens, []float64{0.508748586658, 0, 0}},
		{"one against groups", 300, one, sevens, []float64{0, 0, 0}},
		{"one against one", 300, one, one, []float64{1, 1, 1}},
		{"crossed", 4, func(i int) int { return i / 2 }, func(i int) int { return i % 2 }, []float64{0, -0.5, -0.5}},
	} {
		a, b := partitionOf(c.n, c.a), partitionOf(c.n, c.b)
		for _, sides := range [][2]partition.Assignment{{a, b}, {b, a}} {
			got, err := compare(t, sides[0], partition.Cover{Assignment: sides[1]}, "")
			testkit.Must(t, err)
			near(t, c.name, []float64{got.NMI, got.AMI, got.ARI}, c.want)
		}
	}
}

// coverOf turns lists of members, which may repeat, into a Cover.
func coverOf(n int, groups [][]uint32) partition.Cover {
	c := partition.Cover{Assignment: partition.Assignment{Of: slices.Repeat([]uint32{partition.Absent}, n), Communities: len(groups)}}
	var more [][2]uint32
	for g, members := range groups {
		for _, u := range members {
			if c.Of[u] == partition.Absent {
				c.Of[u] = uint32(g)
			} else {
				more = append(more, [2]uint32{u, uint32(g)})
			}
		}
	}
	c.More = func(fn func(node, community uint32)) error {
		for _, m := range more {
			fn(m[0], m[1])
		}
		return nil
	}
	return c
}

// slowF1 compares every set with every other.
func slowF1(as, bs [][]uint32) float64 {
	oneWay := func(as, bs [][]uint32) float64 {
		var sum, count float64
		for _, a := range as {
			best := 0.0
			for _, b := range bs {
				common := float64(len(slices.DeleteFunc(slices.Clone(a), func(u uint32) bool { return !slices.Contains(b, u) })))
				if precision, recall := common/float64(len(a)), common/float64(len(b)); common > 0 {
					best = max(best, 2*precision*recall/(precision+recall))
				}
			}
			sum, count = sum+best, count+float64(min(1, len(a)))
		}
		return sum / count
	}
	return (oneWay(as, bs) + oneWay(bs, as)) / 2
}

func TestOverlapAgainstTheObviousWay(t *testing.T) {
	const n = 80
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 0))
		found := partitionOf(n, func(u int) int { return u / 9 })
		for range 8 {
			found.Of[rng.IntN(n)] = partition.Absent
		}
		listed := make([][]uint32, 12)
		for g := range listed {
			for range rng.IntN(20) {
				listed[g] = append(listed[g], uint32(g*6+rng.IntN(14)))
			}
		}
		// Both sides as sets of shared nodes.
		truthSets, foundSets, groupsOf := make([][]uint32, len(listed)), make([][]uint32, found.Communities), make([][]int, n)
		overlapping := int64(0)
		for u, c := range found.Of {
			for g := range listed {
				if c != partition.Absent && slices.Contains(listed[g], uint32(u)) {
					truthSets[g], groupsOf[u] = append(truthSets[g], uint32(u)), append(groupsOf[u], g)
				}
			}
			if len(groupsOf[u]) > 0 {
				foundSets[c] = append(foundSets[c], uint32(u))
			}
			if len(groupsOf[u]) > 1 {
				overlapping++
			}
		}
		bySize := func(a, b int) int { return len(truthSets[a]) - len(truthSets[b]) }
		for rule, choose := range map[Overlap]func([]int) int{
			First:    slices.Min[[]int],
			Last:     slices.Max[[]int],
			Smallest: func(gs []int) int { return slices.MinFunc(gs, bySize) },
			Largest:  func(gs []int) int { return slices.MaxFunc(gs, bySize) },
			Drop:     slices.Min[[]int],
		} {
			flat := partition.Assignment{Of: slices.Repeat([]uint32{partition.Absent}, n), Communities: len(listed)}
			for u, gs := range groupsOf {
				if len(gs) == 1 || len(gs) > 1 && rule != Drop {
					flat.Of[u] = uint32(choose(gs))
				}
			}
			want, err := compare(t, found, partition.Cover{Assignment: flat}, "")
			testkit.Must(t, err)
			got, err := compare(t, found, coverOf(n, listed), rule)
			testkit.Must(t, err)
			near(t, fmt.Sprint(rule, " with seed ", seed), []float64{got.NMI, got.AMI, got.ARI, got.F1, float64(got.Overlapping)},
				[]float64{want.NMI, want.AMI, want.ARI, slowF1(truthSets, foundSets), float64(overlapping)})
			near(t, fmt.Sprint("pairs by ", rule, " with seed ", seed), got.Pairwise.list(), slowPairwise(found.Of, flat.Of))
		}
	}
}

func TestNothingToCompare(t *testing.T) {
	found := partition.Assignment{Of: []uint32{0, 0, partition.Absent}, Communities: 1}
	if _, err := compare(t, found, coverOf(3, [][]uint32{{0, 1}, {0, 1}}), Drop); !errors.Is(err, ErrAllOverlap) {
		t.Errorf("got %v", err)
	}
}
