package leiden

import (
	"context"
	"math"
	"sync"

	"github.com/cdbn/cdbn/internal/graph"
)

// sampler is the sweeper that gives each node one of its neighbours' labels, or its
// own, with a probability that grows exponentially with the label's worth. That is
// Gibbs sampling. It takes the best label after adding Gumbel noise to each worth,
// which comes to the same.
type sampler struct {
	objective
	noise float64 // in whole weights
	draws *[gumbelSteps]float32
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

func (r *Kernel) sample(ctx context.Context, ws *waves) error {
	s := &sampler{objective: r.objective(), noise: r.job.Noise * r.scale.total / float64(max(1, ws.layout.Arcs())), draws: gumbel()}
	for r.Round = max(r.Round, 1); r.Round <= r.job.MostRounds; r.Round, r.Wave = r.Round+1, 0 {
		s.ties = r.stream()
		if err := ws.everyBlock(ctx, s); err != nil {
			return err
		}
	}
	r.enter(idle)
	return nil
}

// draw returns a node's next label, and its mass.
func (s *sampler) draw(t *tally, x *row, seen []uint32, mass uint64) uint32 {
	own, stream := s.labels[x.node], s.ties.Of(uint64(x.node))
	pull := float64(s.pull * float64(int64(mass)))
	best, top := own, math.Inf(-1)
	for share := range t.begin(len(seen)) {
		for _, slot := range t.count(seen, x.weights, share) {
			label, links := t.take(slot)
			volume := s.volumes[label] - mass&-uint64(is(label == own))
			noise := float64(s.noise * float64(s.draws[stream.Of(uint64(label))%gumbelSteps]))
			if worth := float64(int64(links)) - float64(pull*float64(int64(volume))) + noise; worth > top {
				best, top = label, worth
			}
		}
	}
	return best
}

// each calls move for every node of the block that draws another label.
func (s *sampler) each(w *worker, block *graph.Block, fresh bool, move func(node, label uint32, mass uint64)) {
	seen := w.seen.Take(block.Arcs())
	if !fresh {
		graph.Gather(seen, block.Targets, s.labels)
	}
	var x row
	for i := range block.Nodes() {
		if x.read(block, i); fresh {
			graph.Gather(seen[x.at:], x.targets, s.labels)
		}
		mass := s.massOf(block, i)
		if label := s.draw(&w.tally, &x, seen[x.at:][:len(x.targets)], mass); label != s.labels[x.node] {
			move(x.node, label, mass)
		}
	}
}

func (s *sampler) visit(w *worker, _ int, block *graph.Block) { s.each(w, block, true, s.move) }

// propose writes the node, the label and the mass of each move.
func (s *sampler) propose(w *worker, _ int, block *graph.Block, out []uint32) []uint32 {
	s.each(w, block, false, func(node, label uint32, mass uint64) { out = appendWide(append(out, node, label), mass) })
	return out
}

func (s *sampler) commit(proposals []uint32) {
	for ; len(proposals) > 0; proposals = proposals[4:] {
		s.move(proposals[0], proposals[1], wide(proposals[2:]))
	}
}

func (s *sampler) move(node, label uint32, mass uint64) {
	s.volumes[s.labels[node]] -= mass
	s.volumes[label] += mass
	s.labels[node] = label
}
