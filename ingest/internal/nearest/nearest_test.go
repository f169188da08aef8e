package nearest

import (
	"context"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/progress"
)

type table [][]float32

func (t table) Len() int        { return len(t) }
func (t table) Dimensions() int { return len(t[0]) }

func (t table) Read(rows []uint32, dst []float32, stride int, _ []byte) error {
	if !slices.IsSorted(rows) {
		return errors.New("the rows do not ascend")
	}
	for i, row := range rows {
		copy(dst[i*stride:], t[row])
	}
	return nil
}

// sheets returns points near a few planes. change then alters each.
func sheets(n, dimensions int, change func(r *rand.Rand, i int, row []float32)) table {
	r := rand.New(rand.NewPCG(uint64(n), uint64(dimensions)))
	var planes [5][3][]float64
	for i := range 15 {
		for range dimensions {
			planes[i/3][i%3] = append(planes[i/3][i%3], r.NormFloat64())
		}
	}
	t := make(table, n)
	for i := range t {
		plane, x, y := planes[r.IntN(len(planes))], r.NormFloat64(), r.NormFloat64()
		for j := range dimensions {
			t[i] = append(t[i], float32(3*plane[0][j]+x*plane[1][j]+y*plane[2][j]+0.05*r.NormFloat64()))
		}
		if change != nil {
			change(r, i, t[i])
		}
	}
	return t
}

func times(row []float32, factor float64) {
	for j := range row {
		row[j] = float32(float64(row[j]) * factor)
	}
}

var awkward = map[string]func(r *rand.Rand, i int, row []float32){
	"plain":     nil,
	"all equal": func(_ *rand.Rand, _ int, row []float32) { clear(row); row[0] = 1 },
	"half zero": func(r *rand.Rand, _ int, row []float32) { times(row, float64(r.IntN(2))) },
	"few values": func(r *rand.Rand, _ int, row []float32) {
		for j := range row {
			row[j] = float32(min(r.IntN(12), 1))
		}
	},
	"outliers": func(_ *rand.Rand, i int, row []float32) {
		if i%200 == 0 {
			times(row, math.Pow(1e6, float64(1+i/200%5)))
		}
	},
	"dominant column": func(r *rand.Rand, _ int, row []float32) { row[0] = 1e7 * float32(r.IntN(3)) },
	"wide column":     func(r *rand.Rand, _ int, row []float32) { row[0] = 1e5 * r.Float32() },
	"far out":         func(_ *rand.Rand, _ int, row []float32) { row[0] += 1e4 },
	"tiny":            func(_ *rand.Rand, _ int, row []float32) { times(row, 1e-30) },
	"huge":            func(_ *rand.Rand, _ int, row []float32) { times(row, 1e30) },
	"unequal lengths": func(r *rand.Rand, _ int, row []float32) { times(row, math.Exp(2*r.NormFloat64())) },
}

func squared[T float32 | float64](a, b []T) (sum float64) {
	for j := range a {
		d := float64(a[j]) - float64(b[j])
		sum += d * d
	}
	return sum
}

// rightShare returns the share of the rows' true neighbours that are in found, by brute force in float64.
func rightShare(t *testing.T, points table, o Options, found [][]uint32, rows []uint32) float64 {
	t.Helper()
	wide := make([][]float64, len(points)) // nil for a point without a direction
	for i, row := range points {
		size := 1.0
		if o.Cosine {
			size = math.Sqrt(squared(row, make([]float32, len(row))))
		}
		for j := 0; size > 0 && j < len(row); j++ {
			wide[i] = append(wide[i], float64(row[j])/size)
		}
	}
	right, wanted := 0, 0
	for _, i := range rows {
		var distances []float64
		for j := range wide {
			if j != int(i) && wide[i] != nil && wide[j] != nil {
				distances = append(distances, squared(wide[i], wide[j]))
			}
		}
		slices.Sort(distances)
		distances = distances[:min(o.Neighbours, len(distances))]
		if len(found[i]) > len(distances) || len(slices.Compact(slices.Sorted(slices.Values(found[i])))) != len(found[i]) {
			t.Fatalf("row %d should have %d different neighbours, and has %v", i, len(distances), found[i])
		}
		wanted += len(distances)
		for _, j := range found[i] {
			if j == i || wide[j] == nil {
				t.Fatalf("row %d has the neighbour %d", i, j)
			}
			slack := 0.0 // unit vectors are rounded too
			if o.Cosine {
				slack = 2e-7
			}
			if math.Sqrt(squared(wide[i], wide[j])) <= math.Sqrt(distances[len(distances)-1])*(1+1e-6)+slack {
				right++
			}
		}
	}
	if wanted == 0 {
		return 1
	}
	return float64(right) / float64(wanted)
}

func everyRow(n, step int) (rows []uint32) {
	for i := 0; i < n; i += step {
		rows = append(rows, uint32(i))
	}
	return rows
}

func options(t *testing.T, k int, cosine bool) Options {
	tracker := progress.New(nil, nil)
	return Options{Neighbours: k, Cosine: cosine, Effort: 1, Threads: 2, Memory: 1 << 30, Dir: t.TempDir(), Interval: time.Hour, Progress: tracker}
}

// small lowers every threshold, so that a few thousand points take every path.
func small(p Points, o Options) layout {
	l := layoutOf(p.Len(), p.Dimensions(), o)
	l.leaf, l.usualLeaf, l.exactUpTo, l.sample, l.blindDepth = 96, 32, 0, 100, 4
	return l
}

func roomy(p Points) plan { return plan{workers: 2, batchRows: p.Len(), partRows: p.Len()} }

func neighboursOf(t *testing.T, g *Graph, err error) (all [][]uint32) {
	t.Helper()
	if err == nil {
		err = g.Each(t.Context(), func(row uint32, ids []uint32) error {
			if int(row) != len(all) {
				t.Fatalf("row %d came in place %d", row, len(all))
			}
			all = append(all, append([]uint32{}, ids...))
			return nil
		})
	}
	if err != nil || len(all) != g.points {
		t.Fatalf("%d rows, and the error %v", len(all), err)
	}
	return all
}

func TestSmallInputsAreExact(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	sizes := [][2]int{{1, 3}, {2, 1}, {9, 4096}, {1100, 1}, {530, 20}}
	for trial, name := range slices.Sorted(maps.Keys(awkward)) {
		for _, cosine := range []bool{false, true} {
			for _, size := range [][2]int{sizes[trial%len(sizes)], {201 + r.IntN(100), 2 + r.IntN(30)}} {
				points, o := sheets(size[0], size[1], awkward[name]), options(t, 1+r.IntN(20), cosine)
				g, err := Search(t.Context(), points, o)
				found := neighboursOf(t, g, err)
				if share := rightShare(t, points, o, found, everyRow(len(points), 1+len(points)/50)); share != 1 || !g.Exact || g.Recall != 1 {
					t.Errorf("%s, %v, cosine %t: %v of the neighbours are right, and the graph is %+v", name, size, cosine, share, g)
				}
			}
		}
	}
}

func TestLargerInputsAreNearlyRightAndSayHowNearly(t *testing.T) {
	for name, change := range awkward {
		for _, cosine := range []bool{false, true} {
			points, o := sheets(1500, 10, change), options(t, 5, cosine)
			l := small(points, o)
			g, err := searchAs(t.Context(), points, o, l, roomy(points))
			share := rightShare(t, points, o, neighboursOf(t, g, err), part{}.pick(l.sample, len(points), nil))
			if share < 0.97 || math.Abs(share-g.Recall) > 0.003 || g.Exact {
				t.Errorf("%s, cosine %t: %v of the neighbours are right, and the graph is %+v", name, cosine, share, g)
			}
		}
	}
}

func TestEffortRaisesRecall(t *testing.T) {
	points := sheets(3000, 40, func(r *rand.Rand, _ int, row []float32) {
		for j := range row {
			row[j] = r.Float32()
		}
	})
	var recalls []float64
	for _, effort := range []int{1, 3} {
		o := options(t, 5, false)
		o.Effort = effort
		l := small(points, o)
		g, err := searchAs(t.Context(), points, o, l, roomy(points))
		share := rightShare(t, points, o, neighboursOf(t, g, err), part{}.pick(l.sample, len(points), nil))
		if recalls = append(recalls, share); share != g.Recall {
			t.Errorf("effort %d: recall is %v, but %v was reported", effort, share, g.Recall)
		}
	}
	if recalls[0] > 0.9 || 1-recalls[1] > (1-recalls[0])/3 {
		t.Errorf("recall went from %v to %v", recalls[0], recalls[1])
	}
}

func TestEqualRowsChooseTheFirstOnes(t *testing.T) {
	points, o := sheets(3000, 3, awkward["all equal"]), options(t, 4, false)
	g, err := searchAs(t.Context(), points, o, small(points, o), roomy(points))
	for row, got := range neighboursOf(t, g, err) {
		if want := slices.DeleteFunc([]uint32{0, 1, 2, 3, 4}, func(id uint32) bool { return int(id) == row })[:4]; !slices.Equal(got, want) {
			t.Fatalf("row %d has %v, not %v", row, got, want)
		}
	}
}

func TestZeroVectorsAreCounted(t *testing.T) {
	points := sheets(50, 3, nil)
	clear(points[7])
	clear(points[30])
	for cosine, want := range map[bool][2]int{true: {2, 7}, false: {}} {
		if g, err := Search(t.Context(), points, options(t, 60, cosine)); err != nil || [2]int{g.Zeros, g.FirstZero} != want {
			t.Errorf("cosine %t: %+v, %v", cosine, g, err)
		}
	}
}

func TestTheFirstValueThatIsNotFiniteIsReported(t *testing.T) {
	for _, bad := range []float64{math.NaN(), math.Inf(-1)} {
		points := sheets(4000, 5, func(_ *rand.Rand, i int, row []float32) {
			if i >= 1500 {
				row[3] = float32(bad)
			}
		})
		o := options(t, 5, bad < 0)
		_, err := searchAs(t.Context(), points, o, small(points, o), roomy(points))
		if e, ok := errors.AsType[*NotFiniteError](err); !ok || e.Row != 1500 || e.Column != 3 {
			t.Errorf("%v gave %v", bad, err)
		}
	}
}

// Each attempt has another plan and other kernels. It is cancelled, or a write fails, as if it were killed there.
func TestOneAnswerForAnyPlanAndInterruptions(t *testing.T) {
	defer func(was bool) { vectored = was }(vectored)
	hasVectors := vectored
	r := rand.New(rand.NewPCG(5, 6))
	for trial, name := range []string{"half zero", "few values", "unequal lengths"} {
		points, o := sheets(2100, 6, awkward[name]), options(t, 4, trial == 0)
		o.Effort = 2 - min(trial, 1)
		l := small(points, o)
		l.fanouts, l.blindDepth = [2]int{3, 2}, 2+trial
		if trial == 1 {
			l.leaf, l.usualLeaf = 24, 12
		}
		whole, err := searchAs(t.Context(), points, o, l, roomy(points))
		want := neighboursOf(t, whole, err)

		o.Dir, o.Interval = t.TempDir(), 0
		var g *Graph
		attempts := 0
		for failure := errors.New("injected"); g == nil; attempts++ {
			ctx, cancel := context.WithCancelCause(t.Context())
			var left atomic.Int64
			// The scheduler decides how many writes a search takes. Early attempts are short, so that even the fewest are cut often.
			left.Store(1 + r.Int64N(int64(min(4+4*attempts, 80))))
			restore := durable.InjectFaults(func(_, _ string) error {
				if left.Add(-1) == 0 && attempts%2 == 0 {
					cancel(failure)
				} else if left.Load() <= 0 && attempts%2 == 1 {
					return failure
				}
				return nil
			})
			vectored = hasVectors && r.IntN(2) == 0
			partRows := l.leaf + r.IntN(400)
			g, err = searchAs(ctx, points, o, l, plan{workers: 1 + r.IntN(3), batchRows: partRows + r.IntN(300), partRows: partRows})
			restore()
			if cancel(nil); err != nil && !errors.Is(err, failure) {
				t.Fatal(err)
			}
			if size, most := folderSize(t, o.Dir), Disk(len(points), 6, o); size > most {
				t.Fatalf("%s: %d bytes on disk, of at most %d", name, size, most)
			}
		}
		if !reflect.DeepEqual(neighboursOf(t, g, nil), want) || g.Recall != whole.Recall || g.Zeros != whole.Zeros || attempts < 5 {
			t.Errorf("%s: after %d attempts the graph is %+v, not %+v, or its neighbours differ", name, attempts, g, whole)
		}
	}
}

func folderSize(t *testing.T, dir string) (size int64) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil {
			size += info.Size()
		}
	}
	return size
}
