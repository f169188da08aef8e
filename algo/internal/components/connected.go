package components

import (
	"context"
	"math"
	"path/filepath"

	"github.com/cdbn/cdbn/algo/internal/checkpoint"
	"github.com/cdbn/cdbn/algo/internal/score"
	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/progress"
)

// connected is the stage whose communities are the graph's connected components. It reads
// the graph once, and the labels are its forest. It also does the scoring: no edge leaves
// a component, so modularity needs only the strengths, which it notes on the way.
type connected struct {
	*stage.Shared
	state struct {
		NextBlock int `json:"step"`
	}
	strengths *strengths
}

// Connected returns the stage that finds, numbers and scores the connected components.
func Connected(s *stage.Shared) stage.Stage { return &connected{Shared: s} }

func (*connected) Phase() string  { return "components" }
func (*connected) String() string { return "the search for connected components" }
func (c *connected) State() any   { return &c.state }

func (c *connected) Plausible() bool {
	return stage.Within(c.state.NextBlock, c.Graph.Layout().Blocks())
}

func (c *connected) Need() stage.Need { return stage.Need{Bytes: c.bytes(1)} }

// bytes covers the labels, the scoring, a block of strengths for each worker, and two chunks of them.
func (c *connected) bytes(workers int) int64 {
	return c.BaseBytes(workers, 4+score.TallyBytes) + int64(workers)*8*graph.BlockArcs + 2*4*spool.ChunkValues
}

func (c *connected) Contents() checkpoint.Contents {
	s := c.noted()
	return checkpoint.Contents{
		Arrays:  [][]uint32{c.Labels()},
		Bytes:   [][]byte{mem.Bytes(s.latest)},
		Spooled: []checkpoint.Spooled{{Array: s.earlier, Bound: math.MaxInt}},
	}
}

// noted returns the strengths. It makes them on first use, with room for those of the blocks that are done.
func (c *connected) noted() *strengths {
	if c.strengths == nil {
		c.strengths = newStrengths(filepath.Join(c.Dir, "strengths"), int(c.Graph.Layout().NodeStarts[c.state.NextBlock]))
	}
	return c.strengths
}

func (c *connected) Run(ctx context.Context) error {
	forest := Forest(c.Labels())
	if c.state.NextBlock == 0 {
		graph.Identity(forest)
	}
	if err := c.scan(ctx, forest); err != nil {
		return err
	}
	// From here on the labels are no forest, so nothing may heed the context.
	forest.Number()
	tally := score.NewTally(c.Shared)
	defer tally.Free()
	if err := c.noted().each(func(node int, strength float64) { tally.Add(node, strength, strength) }); err != nil {
		return err
	}
	tally.Report()
	return nil
}

// scan joins the edges of the blocks that are left, and notes their strengths in node order.
func (c *connected) scan(ctx context.Context, forest Forest) error {
	layout, workers, next := c.Graph.Layout(), c.Workers(c.bytes), &c.state.NextBlock
	readers := graph.NewReaders(c.Graph, stage.EdgeColumns(c.Graph), workers)
	defer readers.Close()
	noted, ofBlock, unit := c.noted(), make([][]float64, workers), c.Graph.Facts().MaxWeight
	c.Progress.Start(progress.Event{Phase: c.Phase(), Unit: "arcs", Done: int64(layout.ArcStarts[*next]), Total: layout.Arcs()})
	for *next < layout.Blocks() {
		if err := c.SaveIfDue(); err != nil {
			return err
		}
		done, err := parallel.Ordered(ctx, workers, min(layout.Blocks()-*next, graph.Stride(layout.Blocks(), workers)),
			func(w, i int) error {
				return readers[w].View(*next+i, func(block *graph.Block) error {
					forest.JoinAll(block)
					ofBlock[w] = appendStrengths(ofBlock[w][:0], block, unit)
					c.Progress.Add(int64(block.Arcs()))
					return nil
				})
			},
			func(w, _ int) error { return noted.add(ofBlock[w]) })
		if *next += done; err != nil {
			return err
		}
	}
	return nil
}

func (c *connected) Close() {
	if c.strengths != nil {
		c.strengths.earlier.Close()
	}
	c.strengths, c.state.NextBlock = nil, 0
}
