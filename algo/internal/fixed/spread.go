package fixed

import (
	"context"
	"fmt"
	"math"
	"path/filepath"

	"github.com/cdbn/cdbn/algo/internal/checkpoint"
	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/resultfile"
)

// spread is the stage that runs the rounds. A round reads the old beliefs at random and writes
// the new ones in order, so those go to a spool, and an interrupted round has changed nothing.
type spread struct {
	*Labelling
	state   schedule
	beliefs []uint32
	balance
	arena mem.Arena
}

func (*spread) Phase() string { return "spread" }
func (s *spread) String() string {
	return fmt.Sprintf("round %d of spreading the fixed labels", s.state.Done+1)
}
func (s *spread) State() any { return &s.state }
func (s *spread) Plausible() bool {
	return s.state.Spacing == s.firstSchedule().Spacing && stage.Within(s.state.Flow, mostFlowRounds) && stage.Within(s.state.Done, s.state.rounds()-1)
}
func (s *spread) Need() stage.Need { return stage.Need{Bytes: s.bytes(1)} }

func (s *spread) bytes(workers int) int64 { return s.spreadBytes(workers, s.Count) }

// spreadBytes covers the beliefs, the balance with its masses, and the workers.
func (l *Labelling) spreadBytes(workers, labels int) int64 {
	const perBlock = 2 * 16 // its places in two spools
	worker := (8+4)*int64(labels) + (4*beliefWords+8+8)*graph.BlockArcs
	return l.BaseBytes(workers, 4*beliefWords) + (3*4+8)*int64(labels) + int64(workers)*worker + perBlock*int64(l.Graph.Layout().Blocks())
}

func (s *spread) makeState() {
	if s.beliefs == nil {
		s.beliefs = mem.Make[uint32](&s.arena, beliefWords*s.Nodes())
		s.balance = balance{mem.Make[float32](&s.arena, s.Count), mem.Make[float32](&s.arena, s.Count), mem.Make[float32](&s.arena, s.Count)}
	}
}

func (s *spread) Contents() checkpoint.Contents {
	s.makeState()
	return checkpoint.Contents{
		Bytes: [][]byte{mem.Bytes(s.beliefs), mem.Bytes(s.poured), mem.Bytes(s.share), mem.Bytes(s.boost)},
		Valid: func() bool {
			for k := 0; k < len(s.beliefs); k += 2 {
				if int(s.beliefs[k]) >= s.Count+kept {
					return false
				}
			}
			return true
		},
	}
}

func (s *spread) Close() {
	s.beliefs, s.balance, s.state = nil, balance{}, schedule{}
	s.arena.Free()
}

// worker holds the outcome of one block until it is that block's turn.
type worker struct {
	tally
	given   mem.Buffer[uint32]
	fresh   []uint32  // the block's new beliefs
	weights []float64 // of those in the balance
	_       [64]byte  // keeps workers off each other's cache lines
}

// sweep is the memory that the rounds work in.
type sweep struct {
	*spread
	readers graph.Readers
	workers []worker
	mass    []float64 // by label
	memory  []uint32  // for the spool of new beliefs
	written []spool.Place
}

func (s *spread) firstSchedule() schedule { return newSchedule(s.Nodes(), s.FixedNodes) }

func (s *spread) Run(ctx context.Context) error {
	if s.makeState(); s.state.Done == 0 {
		s.state = s.firstSchedule()
	}
	var arena mem.Arena
	defer arena.Free()
	workers, columns := s.Workers(s.bytes), stage.EdgeColumns(s.Graph)
	// Spare memory goes first to the new beliefs, since those are written as well as read.
	spare := s.Budget - s.bytes(workers)
	held := min(spare/4, int64(len(s.beliefs)))
	w := sweep{
		spread: s, readers: graph.NewReaders(s.Cache(columns, spare-4*held, workers), columns, workers), workers: make([]worker, workers),
		mass: mem.Make[float64](&arena, s.Count+kept), memory: mem.Make[uint32](&arena, int(held)), written: make([]spool.Place, len(s.places)),
	}
	defer w.readers.Close()
	for i := range w.workers {
		w.workers[i] = worker{
			tally: tally{
				balance: s.balance, labels: uint32(s.Count), beliefs: s.beliefs, unit: s.Graph.Facts().MaxWeight,
				// The spare room keeps the few sums of two workers off one cache line.
				sums: mem.Make[float64](&arena, s.Count+16), present: mem.Make[uint32](&arena, s.Count+32),
			},
			fresh: mem.Make[uint32](&arena, beliefWords*graph.BlockArcs), weights: mem.Make[float64](&arena, graph.BlockArcs),
		}
		for k := range stretch {
			w.workers[i].tally.weights[k] = 1 // which stays if the graph has none
		}
		for k := 1; k < kept; k++ {
			w.workers[i].sums[s.Count+k] = 1
		}
		defer w.workers[i].given.Free()
	}
	for arcs := s.Graph.Layout().Arcs(); s.state.Done < s.state.rounds(); {
		s.Progress.Start(progress.Event{Phase: "spread", Unit: "arcs", Done: int64(s.state.Done) * arcs, Total: int64(s.state.rounds()) * arcs})
		if err := s.SaveIfDue(); err != nil {
			return err
		}
		if err := w.round(ctx); err != nil {
			return err
		}
	}
	s.Findings.Rounds = s.state.Done
	return nil
}

func (w *sweep) round(ctx context.Context) error {
	next := spool.New(filepath.Join(w.Dir, "beliefs"), w.memory)
	defer next.Close()
	clear(w.mass)
	now, reached := w.state.step(), 0
	_, err := parallel.Ordered(ctx, len(w.workers), len(w.written),
		func(i, b int) (err error) {
			if err = w.visit(now, i, b); err == nil {
				w.written[b], err = next.Put(w.workers[i].fresh)
			}
			return err
		},
		func(i, _ int) error {
			reached += w.workers[i].addTo(w.mass)
			return nil
		})
	if err != nil {
		return err
	}
	// From here on the state is between two rounds, so nothing may interrupt.
	ctx, use := context.WithoutCancel(ctx), w.adopt
	if w.state.advance(reached); now == lastSmoothing {
		w.arena.Free() // makes room for the labels
		w.Labels()
		w.confidences()
		use = w.conclude
	} else {
		w.update(now, w.mass[:w.Count])
	}
	_, err = parallel.Each(ctx, len(w.workers), len(w.written), func(i, b int) error {
		next.FetchAfter(w.written[b])
		fresh, err := next.Get(w.written[b], func(n int) []uint32 { return w.workers[i].fresh[:n] })
		use(int(w.Graph.Layout().NodeStarts[b]), fresh)
		return err
	})
	return err
}

// visit has worker i work out the new beliefs of block b.
func (w *sweep) visit(now step, i, b int) error {
	k := &w.workers[i]
	given, err := w.given.Get(w.places[b], k.given.Take)
	if err != nil {
		return err
	}
	k.fresh, k.weights, k.fetched = k.fresh[:beliefWords*len(given)], k.weights[:len(given)], 0
	return w.readers[i].View(b, func(block *graph.Block) error {
		for node, label := range given {
			k.weights[node] = k.believe(now, block, node, label, beliefsOf(k.fresh, node))
		}
		w.Progress.Add(int64(block.Arcs()))
		return nil
	})
}

// addTo adds the block's new beliefs to the mass of their labels. It returns how many nodes have any.
func (k *worker) addTo(mass []float64) (reached int) {
	for node, weight := range k.weights {
		if b := beliefsOf(k.fresh, node); b[1] != 0 {
			reached++
			for j := 0; j < beliefWords; j += 2 {
				mass[b[j]] += float64(weight * amountOf(b[j+1]))
			}
		}
	}
	return reached
}

// adopt makes new beliefs the old ones, from a node on.
func (w *sweep) adopt(first int, fresh []uint32) { copy(w.beliefs[beliefWords*first:], fresh) }

// conclude gives nodes their best labels, from the beliefs of the last round.
func (w *sweep) conclude(first int, fresh []uint32) {
	labels, confidence := w.Labels()[first:], w.confidence[first:]
	for node := range len(fresh) / beliefWords {
		b := beliefsOf(fresh, node)
		label, share := b[0], amountOf(b[1])
		if labels[node], confidence[node] = label, 0; share > 0 {
			confidence[node] = uint16(max(1, math.Round(share*resultfile.Certain)))
		}
	}
}
