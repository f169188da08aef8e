package components

import (
	"slices"

	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// chunkStrengths fill one chunk of a spool.Array.
const chunkStrengths = spool.ChunkValues / 2

// strengths lists the strength of each node so far. Whole chunks are in a scratch file.
type strengths struct {
	earlier *spool.Array
	latest  []float64
}

// newStrengths returns a list for a checkpoint to fill with the strengths of that many nodes.
func newStrengths(path string, nodes int) *strengths {
	return &strengths{
		earlier: spool.NewArray(path, nil, nodes/chunkStrengths*spool.ChunkValues),
		latest:  make([]float64, nodes%chunkStrengths, chunkStrengths),
	}
}

func (s *strengths) add(values []float64) error {
	for len(values) > 0 {
		n := min(len(values), chunkStrengths-len(s.latest))
		if s.latest, values = append(s.latest, values[:n]...), values[n:]; len(s.latest) < chunkStrengths {
			break
		}
		if err := s.earlier.Append(mem.As[uint32](s.latest)); err != nil {
			return err
		}
		s.latest = s.latest[:0]
	}
	return nil
}

func (s *strengths) each(fn func(node int, strength float64)) error {
	node := 0
	show := func(values []float64) {
		for _, strength := range values {
			fn(node, strength)
			node++
		}
	}
	values := make([]float64, chunkStrengths)
	err := s.earlier.Each(func(_ int, chunk []uint32) error {
		copy(mem.As[uint32](values), chunk)
		show(values)
		return nil
	})
	if err == nil {
		show(s.latest)
	}
	return err
}

// appendStrengths appends those of a block's nodes. Any weights are divided by unit, as modularity.Scan does.
func appendStrengths(to []float64, block *graph.Block, unit float64) []float64 {
	to = slices.Grow(to, block.Nodes())
	for i := range block.Nodes() {
		lo, hi := block.Offsets[i], block.Offsets[i+1]
		strength := float64(hi - lo)
		if block.Weights != nil {
			strength = 0
			for _, weight := range block.Weights[lo:hi] {
				strength += weight / unit
			}
		}
		to = append(to, strength)
	}
	return to
}
