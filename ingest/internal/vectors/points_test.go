package vectors

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/internal/unpack"
)

func TestAnySubsetOfAnyParts(t *testing.T) {
	const dimensions = 40
	rng, dir := rand.New(rand.NewPCG(1, 1)), t.TempDir()
	s, err := Open(t.Context(), Saved{}, Config{Dir: dir, IDPath: filepath.Join(dir, "ids"), Admit: func(int64) error { return nil }})
	testkit.Must(t, err)
	defer s.Close()
	var want []float32
	var paths []string
	for i, name := range []string{"a.fbin", "b.fvecs", "c.i8bin", "d.bvecs", "e.fbin", "f.u8bin"} {
		flat, rows := flatFormats[name[2:]], []int{5000, 3000, 1, 9000, 700, 2}[i]
		var data []byte
		if !flat.prefixed {
			data = le.AppendUint32(le.AppendUint32(data, uint32(rows)), dimensions)
		}
		for n := range rows * dimensions {
			if flat.prefixed && n%dimensions == 0 {
				data = le.AppendUint32(data, dimensions)
			}
			switch x, b := rng.Float32(), byte(rng.Uint32()); flat.number {
			case float32s:
				want, data = append(want, x), append(data, mem.Bytes([]float32{x})...)
			case int8s:
				want, data = append(want, float32(int8(b))), append(data, b)
			default:
				want, data = append(want, float32(b)), append(data, b)
			}
		}
		paths = append(paths, filepath.Join(dir, name))
		testkit.Must(t, os.WriteFile(paths[i], data, 0o666))
		_, err := s.Add(t.Context(), unpack.Plain(bytes.NewReader(data)), name, []int{0, 1, 2, Scratch, Scratch, 5}[i], 0)
		testkit.Must(t, err)
	}
	p, err := s.Points(paths)
	testkit.Must(t, err)
	defer p.Close()
	for _, oneIn := range []int{1, 2, 30, 500} {
		for _, stride := range []int{dimensions, dimensions + 8} {
			var rows []uint32
			for row := range uint32(p.Len()) {
				if rng.IntN(oneIn) == 0 {
					rows = append(rows, row)
				}
			}
			got := make([]float32, len(rows)*stride)
			testkit.Must(t, p.Read(rows, got, stride, make([]byte, mem.MiB)))
			for i, row := range rows {
				if padded := append(slices.Clone(want[row*dimensions:][:dimensions]), make([]float32, stride-dimensions)...); !slices.Equal(got[i*stride:][:stride], padded) {
					t.Fatalf("one in %d with a stride of %d: row %d differs", oneIn, stride, row)
				}
			}
		}
	}
}
