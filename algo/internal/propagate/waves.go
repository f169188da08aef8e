package propagate

import (
	"context"
	"fmt"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/frontier"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/progress"
)

// firstWaves is how many waves a round has while the number of moves keeps falling.
const firstWaves = 16

// inWaves is the paper's main loop, in an order that suits disks and threads. The
// frontier is the paper's S. Each round shuffles the blocks that hold a boundary node
// and takes them in waves. The blocks of a wave run in parallel, and then commit.
//
// Two neighbours in one wave can swap labels. So whenever a round has no fewer
// moves than the last, the waves are halved. That ends at one block to a wave,
// where every move is seen at once and the loop stops as the paper's does.
func (p *Propagation) inWaves(ctx context.Context) error {
	copy(p.spare, p.Labels())
	readers := graph.NewReaders(p.cache, p.columns(), len(p.visitors))
	defer readers.Close()
	defer p.delegate.Close(ctx)

	s := &p.state
	if s.Round == 0 {
		// The first visit to a node is also the test of whether it is a boundary node.
		p.frontier.WakeAll()
		s.Waves = firstWaves
	}
	for resumed := s.Round > 0; resumed || p.beginRound(p.frontier.NextRound()); resumed = false {
		if err := p.restartFromSlopes(ctx); err != nil {
			return err
		}
		if err := p.round(ctx, readers, resumed); err != nil {
			return err
		}
		if s.Round > 1 && s.Moves >= s.LastMoves {
			s.Waves = min(2*s.Waves, p.layout.Blocks())
		}
	}
	return nil
}

// restartFromSlopes labels the slopes if that is due, and then has every node visited again.
func (p *Propagation) restartFromSlopes(ctx context.Context) error {
	if !p.slopesAreDue() {
		return nil
	}
	changed, err := p.labelSlopes(ctx, p.spare)
	if copy(p.spare, p.Labels()); changed {
		p.frontier.WakeAll()
		p.state.Boundary = p.frontier.NextRound()
	}
	return err
}

// round runs the waves that are left of a round. A checkpoint is always of a wave that
// has claimed its nodes and not committed, so a resumed round has claimed its first.
func (p *Propagation) round(ctx context.Context, readers graph.Readers, claimed bool) (err error) {
	s, w, waves := &p.state, p.newWave(p.state.Round), p.dealWaves()
	if s.Round > 1 { // nearly every node moves in the first
		w.leads = p.leads
	}
	announce := func() { p.announceRound(waves) }
	p.delegate.BeginRound(ctx, s.Round, waves, len(readers))
	for announce(); s.Step < len(waves); s.Step, claimed = s.Step+1, false {
		if w.Blocks = waves[s.Step]; !claimed {
			p.frontier.Claim(w.Blocks)
			if err := p.SaveIfDue(); err != nil {
				return err
			}
		}
		var moves []int
		if p.delegate.Takes(w.Blocks) {
			moves, err = p.delegate.Visit(ctx, w, announce)
		} else {
			moves, err = p.visit(ctx, w, readers, w.Blocks)
		}
		if err != nil {
			return err
		}
		p.commit(w, moves)
	}
	return nil
}

// dealWaves deals the frontier's blocks into waves. Within a wave, order makes no
// difference to the answer, so the blocks are sorted for the disk's sake.
func (p *Propagation) dealWaves() [][]int {
	blocks := p.frontier.Blocks()
	chance.Shuffle(chance.New(p.Seed, chance.ForBlockOrder, p.state.Round), blocks)
	waves := slices.Collect(slices.Chunk(blocks, max(1, (len(blocks)+p.state.Waves-1)/p.state.Waves)))
	for _, wave := range waves {
		slices.Sort(wave)
	}
	return waves
}

func (p *Propagation) announceRound(waves [][]int) {
	event := progress.Event{Phase: "propagate", Detail: fmt.Sprint("round ", p.state.Round), Unit: "blocks"}
	for i, wave := range waves {
		if event.Total += int64(len(wave)); i < p.state.Step {
			event.Done = event.Total
		}
	}
	p.Progress.Start(event)
}

// Wave is some blocks that are visited at the same time. A block sees its own fresh
// labels, and those of the other blocks as they were when the wave began.
type Wave struct {
	Options    Options
	Round      int
	Blocks     []int
	Labels     []uint32 // not changed during the wave
	Fresh      []uint32 // each block changes its own stretch
	Frontier   *frontier.Set
	Clustering []float32 // by node; nil unless the method uses it

	leads       *leads
	moving      coarseSet // the nodes of the wave's blocks
	order, ties chance.Stream
}

func (p *Propagation) newWave(round int) *Wave {
	return &Wave{
		Options: p.Options, Round: round, Labels: p.Labels(), Fresh: p.spare, Frontier: p.frontier, Clustering: p.scorer.clustering,
		moving: newCoarseSet(p.Nodes()), order: chance.New(p.Seed, chance.ForNodeOrder, round), ties: chance.New(p.Seed, chance.ForTie, round),
	}
}

// visit visits some or all of the blocks of a wave, and returns the number of moves
// in each. If it is cut short, the labels are as they were, and it has woken only
// nodes that it will wake again when it is repeated.
func (p *Propagation) visit(ctx context.Context, w *Wave, readers graph.Readers, blocks []int) ([]int, error) {
	clear(w.moving)
	if len(w.Blocks) > 1 {
		for _, b := range w.Blocks {
			w.moving.add(p.layout.Range(b))
		}
	}
	if w.leads != nil {
		for _, b := range blocks {
			w.leads.begin(p.layout.Range(b))
		}
	}
	moves := make([]int, len(blocks))
	_, err := parallel.Each(ctx, len(readers), len(blocks), func(worker, i int) error {
		defer p.Progress.Add(1)
		readers.FetchAhead(worker, blocks, i)
		due := w.Frontier.Nodes(blocks[i], p.due[worker])
		if p.due[worker] = due; !slices.ContainsFunc(due, func(u uint32) bool { return !w.leads.known(u) }) {
			return nil
		}
		return readers[worker].View(blocks[i], func(block *graph.Block) error {
			moves[i] = p.visitors[worker].sweep(w, blocks[i], block, due)
			return nil
		})
	})
	return moves, err
}

// commit ends a wave, so that the next one sees its moves.
func (p *Propagation) commit(w *Wave, moves []int) {
	for i, b := range w.Blocks {
		if lo, hi := p.layout.Range(b); moves[i] > 0 {
			copy(w.Labels[lo:hi], w.Fresh[lo:hi])
			p.state.Moves += moves[i]
		}
	}
}
