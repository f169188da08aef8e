package propagate

import (
	"context"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// Delegate visits waves in other processes, which call EmptyWave and VisitShare.
type Delegate interface {
	// BeginRound shows the round's waves, and how many threads would visit them here.
	BeginRound(ctx context.Context, round int, waves [][]int, localWorkers int)
	// Takes reports whether a wave of these blocks is worth sending away.
	Takes(blocks []int) bool
	// Visit leaves w as a visit here would, and returns the number of moves in each
	// block. It calls announce after it has shown any progress of its own.
	Visit(ctx context.Context, w *Wave, announce func()) (moves []int, err error)
	Close(ctx context.Context)
}

// noDelegate takes no wave, so its Visit is never called.
type noDelegate struct{ Delegate }

func (noDelegate) BeginRound(context.Context, int, [][]int, int) {}
func (noDelegate) Takes([]int) bool                              { return false }
func (noDelegate) Close(context.Context)                         {}

// EmptyWave returns a wave whose blocks, labels, frontier and any clustering
// coefficients are for the caller to fill.
func (p *Propagation) EmptyWave(round int) *Wave {
	p.makeArrays()
	p.makeVisitors(p.Workers(p.bytes), 0) // no block is read twice
	if p.rule.score == scoreClustering {
		p.scorer.clustering = mem.Make[float32](&p.arena, p.Nodes())
	}
	return p.newWave(round)
}

// VisitShare visits some of the blocks of a wave. Their new labels are in w.Fresh.
func (p *Propagation) VisitShare(ctx context.Context, w *Wave, share []int) error {
	for _, b := range share {
		lo, hi := p.layout.Range(b)
		copy(w.Fresh[lo:hi], w.Labels[lo:hi])
	}
	readers := graph.NewReaders(p.cache, p.columns(), len(p.visitors))
	defer readers.Close()
	_, err := p.visit(ctx, w, readers, share)
	return err
}
