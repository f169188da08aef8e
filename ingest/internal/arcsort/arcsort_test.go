package arcsort

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
)

// math/big at a precision that loses nothing is the independent answer.
func TestSumIsExactHoweverItIsCut(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var s exactSum
	for range 5000 {
		exact := new(big.Float).SetPrec(400)
		vals := make([]uint64, 2+rng.IntN(8))
		for i := range vals {
			// Few bits, far apart, make ties in the rounding common.
			x := math.Ldexp(float64(rng.IntN(4)), 53*rng.IntN(3)-rng.IntN(3))
			if rng.IntN(8) == 0 {
				x = rng.Float64()
			}
			vals[i] = math.Float64bits(x)
			exact.Add(exact, big.NewFloat(x))
		}
		want, _ := exact.Float64()
		cut := 1 + rng.IntN(len(vals))
		terms := slices.Concat(vals[cut:], s.terms(vals[:cut]))
		if whole, parts := s.rounded(vals), s.rounded(terms); whole != want || parts != want {
			t.Fatalf("%x: %v whole and %v in parts, want %v", vals, whole, parts, want)
		}
	}
}

// collector is a Sink that keeps everything.
type collector struct{ keys, vals []uint64 }

func (*collector) prepare(int, []uint64, []uint64) {}

func (c *collector) add(_ int, keys, vals []uint64) error {
	c.keys, c.vals = append(c.keys, keys...), append(c.vals, vals...)
	return nil
}

func TestRunKeepsTheWidestKeysAndNoticesAnyDamage(t *testing.T) {
	s := New(graph.MaxNodes, true, 4)
	keys := []uint64{2, 3, 40, 1 << 20, 1 << 33, 1<<61 + 1<<33, 1<<62 + 1<<61, 1<<63 - 1<<33}
	vals := []uint64{0, 1, math.Float64bits(1), math.Float64bits(0.1), 1 << 63, 255, 256, math.Float64bits(1e100)}
	path := filepath.Join(t.TempDir(), "run")
	testkit.Must(t, s.WriteRun(path, func(sink Sink) error {
		sink.prepare(0, keys, vals)
		return sink.add(0, keys, vals)
	}))
	read := func() (got collector, err error) {
		m, err := s.NewMerger([]string{path})
		if err != nil {
			return got, err
		}
		defer m.Close()
		err = m.Drain(context.Background(), 0, &got, func(int64) {})
		return got, err
	}
	if got, err := read(); err != nil || !slices.Equal(got.keys, keys) || !slices.Equal(got.vals, vals) {
		t.Fatalf("%x: %v", got, err)
	}
	sound, err := os.ReadFile(path)
	testkit.Must(t, err)
	for i := range sound {
		flipped := slices.Clone(sound)
		flipped[i] ^= 1 << (i % 8)
		for _, damaged := range [][]byte{flipped, sound[:i]} {
			testkit.Must(t, os.WriteFile(path, damaged, 0o666))
			if _, err := read(); !errors.Is(err, edgelog.ErrDamaged) {
				t.Fatalf("damage at byte %d: %v", i, err)
			}
		}
	}
}

func TestBatchSortsAtFullSize(t *testing.T) {
	for _, nodes := range []int{3000, 1 << 20, graph.MaxNodes} {
		rng := rand.New(rand.NewPCG(uint64(nodes), 1))
		s := New(nodes, false, 0)
		s.Workers, s.Refill = 2, nodes > 3000
		const pieces, pairs = 4, 40000
		ends := make([]uint32, 2*pieces*pairs)
		var want []uint64
		for i := 0; i < len(ends); i += 2 {
			u, v := rng.Uint32N(uint32(nodes)), rng.Uint32N(uint32(nodes))
			if ends[i], ends[i+1] = u, v; u != v {
				want = append(want, uint64(u)<<s.shift|uint64(v), uint64(v)<<s.shift|uint64(u))
			}
		}
		b := s.NewBatch(pieces * pairs)
		loops, err := b.Load(context.Background(), slices.Repeat([]int{pairs}, pieces), func(_, piece int, nodes []uint32, _ []float64) error {
			copy(nodes, ends[2*pairs*piece:])
			return nil
		})
		var got collector
		testkit.Must(t, errors.Join(err, b.Drain(context.Background(), &got)))
		if narrow := b.narrow != nil; narrow != (nodes < graph.MaxNodes) {
			t.Errorf("%d nodes: narrow keys is %v", nodes, narrow)
		}
		b.Free()
		slices.Sort(want)
		if int(loops) != pieces*pairs-len(want)/2 || !slices.Equal(got.keys, slices.Compact(want)) {
			t.Errorf("%d nodes: wrong arcs, or %d loops", nodes, loops)
		}
	}
}
