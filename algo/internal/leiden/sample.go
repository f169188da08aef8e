package leiden

import (
	"context"
	"math"
	"sync"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
)

// sampler is the sweeper that gives each node one of its neighbours' labels, or its
// own, with a probability that grows exponentially with the label's worth. That is
// Gibbs sampling. It takes the best label after adding Gumbel noise to each worth,
// which comes to the same.
type sampler struct {
	*Kernel
	objective
	ties  chance.Stream
	draws [gumbelSteps]float64 // of the noise, in whole weights
}

const gumbelSteps = 1 << 10

// gumbel returns evenly spaced quantiles of the standard Gumbel distribution. They
// are rounded, since the last bits of a logarithm differ between machines.
var gumbel = sync.OnceValue(func() *[gumbelSteps]float32 {
	var quantiles [gumbelSteps]float32
	for i := range quantiles {
		quantiles[i] = float32(math.Round(-1024*math.Log(-math.Log((float64(i)+0.5)/gumbelSteps))) / 1024)
	}
	return &quantiles
})

func (r *Kernel) sample(ctx context.Context, ws *waves, o objective) error {
	s, noise := &sampler{Kernel: r, objective: o}, r.job.Noise*r.scale.total/float64(max(1, ws.layout.Arcs()))
	for i, quantile := range gumbel() {
		s.draws[i] = noise * float64(quantile)
	}
	for r.Round = max(r.Round, 1); r.Round <= r.job.MostRounds; r.Round, r.Wave = r.Round+1, 0 {
		s.ties = r.stream()
		r.agenda.wakeAll(r.nodes())
		if err := ws.round(ctx, s); err != nil {
			return err
		}
	}
	r.enter(idle)
	return nil
}

// draw returns a node's next label. Like bestOf, it compares worths to 24 bits, in an integer that has the label too.
func (s *sampler) draw(t *tally, node uint32, x row, mass uint64) uint32 {
	own, stream, price := s.labels[node], s.ties.Of(uint64(node)), s.price(mass)
	volumes, draws, top := s.volumes, &s.draws, math.MinInt64|int64(own)
	for share := range t.begin(len(x.labels), s.Bound) {
		t.add(x.labels, x.weights, share)
		labels, sums := t.drain(0)
		for k, links := range sums[:len(labels)] {
			label := labels[k]
			volume := volumes[label] - mass&-uint64(bit.Of(label == own))
			drawn := gain(links, price, volume) + draws[stream.Of(uint64(label))%gumbelSteps]
			top = max(top, inOrder(float32(drawn))<<32|int64(label))
		}
	}
	return uint32(top)
}

// each calls move for every node of the block that draws another label.
func (s *sampler) each(w *worker, block *graph.Block, fresh bool, move func(node, label uint32, mass uint64)) {
	seen := w.labelsFor(block)
	if !fresh {
		graph.Gather(seen, block.Targets, s.labels)
	}
	for i, mass := range s.massesOf(w, block) {
		node, x := block.First+uint32(i), rowOf(block, seen, uint32(i))
		if fresh {
			graph.Gather(x.labels, block.Row(i), s.labels)
		}
		if label := s.draw(&w.tally, node, x, mass); label != s.labels[node] {
			move(node, label, mass)
		}
	}
}

func (s *sampler) visit(w *worker, _ int, block *graph.Block) { s.each(w, block, true, s.move) }

// propose writes the node with the label, and then the mass, of each move.
func (s *sampler) propose(w *worker, block *graph.Block, out []uint64) []uint64 {
	s.each(w, block, false, func(node, label uint32, mass uint64) { out = append(out, uint64(node)<<32|uint64(label), mass) })
	return out
}

func (s *sampler) commit(proposals []uint64) {
	for ; len(proposals) > 0; proposals = proposals[2:] {
		s.move(uint32(proposals[0]>>32), uint32(proposals[0]), proposals[1])
	}
}

func (s *sampler) move(node, label uint32, mass uint64) {
	s.transfer(s.labels[node], label, mass, 1)
	s.labels[node] = label
}
