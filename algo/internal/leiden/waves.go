package leiden

import (
	"context"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
)

const (
	// leastWaves keeps most of a node's neighbours out of its wave.
	leastWaves = 16
	// mostWaveArcs keeps a wave short, since nothing interrupts it.
	mostWaveArcs = 256 * graph.BlockArcs
	// mostWaveNodes bounds the memory for a wave's proposals.
	mostWaveNodes = 8 * graph.BlockArcs
	// proposalWords is the most that a node's proposal takes.
	proposalWords = 4
)

// sweeper is a step that visits nodes in waves of blocks.
//
// The blocks of a wave propose in parallel, each seeing the other blocks as the wave
// found them. One thread then commits the proposals in a fixed order, so nothing depends
// on the threads. That reads no edges, and so takes a small share of the time.
type sweeper interface {
	// visit takes a block that has a wave to itself, and commits as it goes.
	visit(w *worker, b int, block *graph.Block)
	// propose appends to out, and leaves labels and volumes alone.
	propose(w *worker, block *graph.Block, out []uint64) []uint64
	commit(proposals []uint64)
}

// waves runs a sweeper on the current level.
type waves struct {
	*Kernel
	layout    *graph.Layout
	readers   graph.Readers
	arcs      int // the most in a wave of several blocks
	buffer    mem.Buffer[uint64]
	proposals [][]uint64
}

func (r *Kernel) newWaves() *waves {
	g := r.graph()
	if f, isFenced := g.(fenced); isFenced {
		f.due = r.agenda.due
		g = f
	}
	layout := g.Layout()
	return &waves{
		Kernel: r, layout: layout, readers: graph.NewReaders(g, graph.Targets|graph.WholeWeights, len(r.workers)),
		arcs: int(min(layout.Arcs()/leastWaves, mostWaveArcs)),
	}
}

func (ws *waves) close() {
	ws.readers.Close()
	ws.buffer.Free()
}

// stream returns the chance for the round in hand.
func (r *Kernel) stream() chance.Stream { return r.job.Chance.Of(uint64(r.Turn)).Of(uint64(r.Round)) }

func (ws *waves) nodesIn(b int) int {
	lo, hi := ws.layout.Range(b)
	return int(hi - lo)
}

// deal shuffles the blocks, and returns them with where each wave ends. A giant block
// has a wave to itself.
func (ws *waves) deal() (order, ends []int) {
	order = make([]int, ws.layout.Blocks())
	for b := range order {
		order[b] = b
	}
	chance.Shuffle(ws.stream(), order)
	for end := 0; end < len(order); ends = append(ends, end) {
		start, arcs, nodes := end, ws.arcs, mostWaveNodes
		for ; end < len(order); end++ {
			b := order[end]
			if arcs, nodes = arcs-ws.layout.ArcsIn(b), nodes-ws.nodesIn(b); arcs < 0 || nodes < 0 || ws.layout.ArcsIn(b) > ws.GiantArcs {
				break
			}
		}
		end = max(end, start+1)
	}
	return order, ends
}

// round takes the woken nodes through the waves that are still to come.
func (ws *waves) round(ctx context.Context, s sweeper) error {
	order, ends := ws.deal()
	starts := slices.Insert(ends, 0, 0)
	ws.announce(starts[min(ws.Wave, len(starts)-1)], len(order))
	var due []int
	for ; ws.Wave < len(starts)-1; ws.Wave++ {
		wave := order[starts[ws.Wave]:starts[ws.Wave+1]]
		due = slices.DeleteFunc(append(due[:0], wave...), func(b int) bool { return !ws.agenda.pool(ws.layout.Range(b)) })
		if len(due) > 0 {
			if err := ws.pause(ctx); err != nil {
				return err
			}
			if err := ws.run(context.WithoutCancel(ctx), due, s); err != nil {
				return err
			}
		}
		ws.Progress.Add(int64(len(wave)))
	}
	return nil
}

// run does one wave.
func (ws *waves) run(ctx context.Context, blocks []int, s sweeper) error {
	nodes := 0
	for _, b := range blocks {
		ws.agenda.claim(ws.layout.Range(b))
		nodes += ws.nodesIn(b)
	}
	if len(blocks) == 1 || ws.Round >= ws.ExactRound {
		return ws.view(ctx, 1, blocks, func(w *worker, i int, block *graph.Block) { s.visit(w, blocks[i], block) })
	}
	free := ws.buffer.Take(proposalWords * nodes)
	ws.proposals = ws.proposals[:0]
	for _, b := range blocks {
		words := proposalWords * ws.nodesIn(b)
		ws.proposals, free = append(ws.proposals, free[:0:words]), free[words:]
	}
	err := ws.view(ctx, len(ws.readers), blocks, func(w *worker, i int, block *graph.Block) { ws.proposals[i] = s.propose(w, block, ws.proposals[i]) })
	for i := 0; err == nil && i < len(blocks); i++ {
		s.commit(ws.proposals[i])
	}
	return err
}

func (ws *waves) view(ctx context.Context, workers int, blocks []int, fn func(w *worker, i int, block *graph.Block)) error {
	_, err := parallel.Each(ctx, workers, len(blocks), func(worker, i int) error {
		ws.readers.FetchAhead(worker, blocks, i)
		return ws.readers[worker].View(blocks[i], func(block *graph.Block) error {
			fn(ws.workers[worker], i, block)
			ws.workers[worker].shrink(block)
			return nil
		})
	})
	return err
}
