package leiden

import (
	"context"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
)

const (
	// leastWaves keeps most of a node's neighbours out of its wave.
	leastWaves = 16
	// mostWaveArcs bounds the memory for a wave's proposals.
	mostWaveArcs = 12 * graph.BlockArcs
	// proposalWords is the most that proposals take for each arc of their block.
	proposalWords = 7
)

// sweeper is a step that visits nodes in waves of blocks.
//
// The blocks of a wave propose in parallel, all seeing the partition as the wave
// found it. One thread then commits the proposals in a fixed order, so nothing
// depends on the threads. Except under noise, it drops a proposal that no longer
// gains, so that every change is an improvement.
type sweeper interface {
	// visit takes a block that has a wave to itself, and commits as it goes.
	visit(w *worker, b int, block *graph.Block)
	// propose appends to out, and changes nothing else.
	propose(w *worker, b int, block *graph.Block, out []uint32) []uint32
	commit(proposals []uint32)
}

// waves runs a sweeper on the current level.
type waves struct {
	*Kernel
	layout    *graph.Layout
	readers   graph.Readers
	arcs      int // the most in a wave of several blocks
	buffer    mem.Buffer[uint32]
	proposals [][]uint32
}

func (r *Kernel) newWaves() *waves {
	layout := r.graph().Layout()
	return &waves{
		Kernel: r, layout: layout, readers: graph.NewReaders(r.graph(), graph.Targets|graph.WholeWeights, len(r.workers)),
		arcs: int(min(layout.Arcs()/leastWaves, mostWaveArcs)),
	}
}

func (ws *waves) close() {
	ws.readers.Close()
	ws.buffer.Free()
}

// stream returns the chance for the round in hand.
func (r *Kernel) stream() chance.Stream {
	return r.job.Chance.Of(uint64(2*r.Depth + is(r.Step == stepSplit))).Of(uint64(r.Round))
}

// deal shuffles blocks into waves. A giant block has a wave to itself.
func (ws *waves) deal(blocks []int) (dealt [][]int) {
	chance.Shuffle(ws.stream(), blocks)
	for len(blocks) > 0 {
		n, arcs := 0, 0
		for n < len(blocks) && ws.layout.ArcsIn(blocks[n]) <= min(graph.GiantArcs, ws.arcs-arcs) {
			n, arcs = n+1, arcs+ws.layout.ArcsIn(blocks[n])
		}
		n = max(n, 1)
		dealt, blocks = append(dealt, blocks[:n]), blocks[n:]
	}
	return dealt
}

// round takes the blocks through the waves that are still to come. It calls claim
// ahead of each.
func (ws *waves) round(ctx context.Context, blocks []int, s sweeper, claim func([]int)) error {
	dealt, done := ws.deal(blocks), 0
	for _, wave := range dealt[:min(ws.Wave, len(dealt))] {
		done += len(wave)
	}
	ws.announce(done, len(blocks))
	for ; ws.Wave < len(dealt); ws.Wave++ {
		if err := ws.Pause(); err != nil {
			return err
		}
		claim(dealt[ws.Wave])
		if err := ws.run(ctx, dealt[ws.Wave], s); err != nil {
			return err
		}
		ws.Progress.Add(int64(len(dealt[ws.Wave])))
	}
	return nil
}

// everyBlock is a round of all the blocks.
func (ws *waves) everyBlock(ctx context.Context, s sweeper) error {
	blocks := make([]int, ws.layout.Blocks())
	for b := range blocks {
		blocks[b] = b
	}
	return ws.round(ctx, blocks, s, func([]int) {})
}

// run does one wave. If the context ends it, nothing has changed.
func (ws *waves) run(ctx context.Context, blocks []int, s sweeper) error {
	ws.proposals = ws.proposals[:0]
	if len(blocks) > 1 {
		free := ws.buffer.Take(proposalWords * ws.arcs)
		for _, b := range blocks {
			words := proposalWords * ws.layout.ArcsIn(b)
			ws.proposals, free = append(ws.proposals, free[:0:words]), free[words:]
		}
	}
	_, err := parallel.Each(ctx, len(ws.readers), len(blocks), func(worker, i int) error {
		return ws.readers[worker].View(blocks[i], func(block *graph.Block) error {
			w := ws.workers[worker]
			if len(blocks) == 1 {
				s.visit(w, blocks[i], block)
				w.shrink(block)
			} else {
				ws.proposals[i] = s.propose(w, blocks[i], block, ws.proposals[i])
			}
			return nil
		})
	})
	if err != nil {
		return err
	}
	for _, proposals := range ws.proposals {
		s.commit(proposals)
	}
	return nil
}
