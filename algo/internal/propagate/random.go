package propagate

import (
	"context"
	"fmt"
	"iter"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
)

// drawsBetweenChecks is how often the set looks at the context and the clock.
const drawsBetweenChecks = 1024

// atRandom runs the paper's loop as it is written, on a graph held in memory.
func (p *Propagation) atRandom(ctx context.Context) error {
	blocks, err := p.cache.All(ctx, len(p.visitors))
	if err != nil {
		return err
	}
	set := &boundarySet{Propagation: p, ctx: ctx, nodes: p.spare[:p.state.Queued], member: make([]uint64, p.Nodes()/64+1)}
	for _, u := range set.nodes {
		set.member[u/64] |= 1 << (u % 64)
	}
	g := &inMemory{layout: p.layout, blocks: blocks, visitor: p.visitors[0]}
	g.communityByBoundaryNodes(p.Labels(), set)
	return set.err
}

// inMemory is a graph with all its blocks at hand.
type inMemory struct {
	layout  *graph.Layout
	blocks  []*graph.Block
	visitor visitor
}

func (g *inMemory) row(u uint32) (*graph.Block, int) {
	block := g.blocks[g.layout.BlockOf(u)]
	return block, int(u - block.First)
}

func (g *inMemory) neighbours(u uint32) []uint32 {
	block, i := g.row(u)
	return block.Row(i)
}

func (g *inMemory) bestCommunity(labels []uint32, u uint32, ties chance.Stream) uint32 {
	block, i := g.row(u)
	return g.visitor.choose(block, i, labels, ties)
}

// boundarySet is the paper's S. Its loops also count the rounds, take the
// checkpoints, and end early if err is set. A round is as many draws as the set had
// members when the round began.
type boundarySet struct {
	*Propagation
	ctx    context.Context
	err    error
	nodes  []uint32 // in the spare array
	member []uint64
}

func (s *boundarySet) has(u uint32) bool { return s.member[u/64]>>(u%64)&1 != 0 }

func (s *boundarySet) add(u uint32) {
	s.nodes = append(s.nodes, u)
	s.member[u/64] |= 1 << (u % 64)
}

func (s *boundarySet) remove(at int) uint32 {
	u, last := s.nodes[at], len(s.nodes)-1
	s.nodes[at] = s.nodes[last]
	s.nodes = s.nodes[:last]
	s.member[u/64] &^= 1 << (u % 64)
	return u
}

// untestedNodes yields every node, or none if the set came from a checkpoint.
func (s *boundarySet) untestedNodes() iter.Seq[uint32] {
	return func(yield func(uint32) bool) {
		for u := uint32(0); s.state.Round == 0 && int(u) < s.Nodes(); u++ {
			if u%drawsBetweenChecks == 0 && s.ctx.Err() != nil {
				s.err = context.Cause(s.ctx)
			}
			if s.err != nil || !yield(u) {
				return
			}
		}
	}
}

// removeAtRandomUntilEmpty yields each node that it removes, with the chance that
// decides that node's ties.
func (s *boundarySet) removeAtRandomUntilEmpty() iter.Seq2[uint32, chance.Stream] {
	return func(yield func(uint32, chance.Stream) bool) {
		for resumed := s.state.Round > 0; s.err == nil && (resumed || s.beginRound(len(s.nodes))); resumed = false {
			if !s.round(yield) {
				return
			}
		}
	}
}

// restartFromSlopes labels the slopes. If that changes a label, every node joins the set.
func (s *boundarySet) restartFromSlopes() error {
	var uphill mem.Buffer[uint32]
	defer uphill.Free()
	changed, err := s.labelSlopes(s.ctx, uphill.Take(s.Nodes()))
	for u := uint32(0); changed && int(u) < s.Nodes(); u++ {
		if !s.has(u) {
			s.add(u)
		}
	}
	s.state.Boundary = len(s.nodes)
	return err
}

func (s *boundarySet) round(yield func(uint32, chance.Stream) bool) (finished bool) {
	at := &s.state
	if at.Queued = len(s.nodes); s.slopesAreDue() {
		if s.err = s.restartFromSlopes(); s.err != nil {
			return false
		}
	}
	s.Progress.Start(progress.Event{
		Phase: "propagate", Detail: fmt.Sprint("round ", at.Round), Unit: "nodes", Done: int64(at.Step), Total: int64(at.Boundary),
	})
	draws, ties := chance.New(s.Seed, chance.ForDraw, at.Round), chance.New(s.Seed, chance.ForTie, at.Round)
	for at.Step < at.Boundary {
		if at.Queued = len(s.nodes); s.ctx.Err() != nil {
			s.err = context.Cause(s.ctx)
			return false
		}
		if s.err = s.SaveIfDue(); s.err != nil {
			return false
		}
		batch := min(drawsBetweenChecks, at.Boundary-at.Step)
		for range batch {
			if !yield(s.remove(draws.Of(uint64(at.Step)).Below(len(s.nodes))), ties.Of(uint64(at.Step))) {
				return false
			}
			at.Step++
		}
		s.Progress.Add(int64(batch))
	}
	return true
}
