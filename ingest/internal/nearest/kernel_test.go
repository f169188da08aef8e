package nearest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/mem"
)

// wildBlock has points whose sizes, and whose values, differ by many powers of ten.
func wildBlock(r *rand.Rand, n, dimensions int) block {
	b := block{stride: (dimensions + lanes - 1) / lanes * lanes}
	b.values = make([]float32, n*b.stride)
	for i := range n {
		size, spread := math.Exp(8*r.NormFloat64()), 4*r.Float64()
		for j := range dimensions {
			b.row(i)[j] = float32(size * r.NormFloat64() * math.Exp(spread*r.NormFloat64()))
		}
		if i > 0 && r.IntN(3) == 0 { // nearly a copy, where the rounding matters most
			copy(b.row(i), b.row(i-1))
			b.row(i)[r.IntN(dimensions)] *= 1 + float32(r.IntN(3))/1e5
		}
		portable := slices.Clone(b.row(i))
		rescalePortable(portable, 0.3, least)
		if rescale(b.row(i), 0.3, least); !slices.Equal(mem.Bytes(portable), mem.Bytes(b.row(i))) {
			panic("rescale differs from its portable twin")
		}
	}
	return b
}

func TestKernelsMatchTheirTwinsAndFloorsHold(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	places := make([]uint32, tileColumns)
	for i := range places {
		places[i] = uint32(i)
	}
	for trial := range 300 {
		dimensions := []int{1 + r.IntN(70), 1 + trial%3, 4096}[trial%50/49+trial%2]
		points := wildBlock(r, tileColumns+1, dimensions)
		var arena mem.Arena
		s, c := newSide(&arena, tileColumns, points.stride, 1), newComparer(&arena, dimensions, points.stride)
		centre := points.row(r.IntN(tileColumns + 1))
		s.take(points, places, centre, 1)
		for i := range places {
			s.limits[i] = distance(s.point(i), s.point(r.IntN(tileColumns)))
			if s.units[i] > 0 {
				codes, factor := make([]int16, points.stride), codeLength/float32(math.Sqrt(float64(distance(s.point(i), centre))))
				if roundPortable(codes, s.point(i), centre, factor); !slices.Equal(codes, s.codes[i*points.stride:][:points.stride]) {
					t.Fatalf("trial %d: the codes differ from the portable ones", trial)
				}
			}
		}
		c.transpose(s, 0)
		c.codes, c.rows, c.columns = s.codes, s.from(0), s.from(0)
		twin := c.tile
		if near, want := floors(&c.tile), floorsPortable(&twin); near != want || c.floors != twin.floors {
			t.Fatalf("trial %d: near pairs %x and floors %v, but the portable ones are %x and %v", trial, near, c.floors, want, twin.floors)
		}
		for at, floor := range c.floors {
			a, b := s.point(at/tileColumns), s.point(at%tileColumns)
			got, want := distance(a, b), squared(a, b)
			if got != distancePortable(a, b) || want < math.MaxFloat32/2 && math.Abs(float64(got)-want) > 2e-5*want {
				t.Fatalf("trial %d: distance %v, portable %v, in float64 %v", trial, got, distancePortable(a, b), want)
			}
			if floor > got {
				t.Fatalf("trial %d: the floor %v is above the distance %v", trial, floor, got)
			}
		}
		arena.Free()
	}
}
