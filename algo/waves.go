package algo

import (
	"context"
	"fmt"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/progress"
)

// firstWaves is how many waves a round has while moves keep falling.
const firstWaves = 16

// propagateInWaves is the paper's main loop, in an order that suits disks and
// threads. Each round shuffles the blocks that hold a boundary node and takes
// them in waves; the blocks of a wave run in parallel and then commit.
//
// Two neighbours in one wave can swap labels. So whenever a round has no fewer
// moves than the last, the waves are halved. That ends at one block to a wave,
// where every move is seen at once and the loop stops as the paper's does.
//
// It takes 9 bytes a node: the labels, their fresh copy, and the frontier.
func (r *run) propagateInWaves(ctx context.Context) (err error) {
	copy(r.spare, r.labels)
	readers := graph.NewReaders(r.cache, r.columns, len(r.visitors))
	defer readers.Close()
	w, steps := r.newWave(), r.newStepper()
	defer steps.close(ctx)

	s := &r.state
	if s.Round == 0 {
		// The first visit to a node is also the test of whether it is a boundary node.
		r.frontier.WakeAll()
		s.Waves = firstWaves
	}
	// A checkpoint is always of a wave that has claimed its nodes and not committed.
	for claimed := s.Round > 0; claimed || r.beginRound(r.frontier.NextRound()); {
		w.beginRound(r.question.Seed, s.Round)
		waves := r.wavesOfRound()
		steps.review(ctx, waves)
		r.announceRound(waves)
		for ; s.Step < len(waves); s.Step++ {
			if !claimed {
				r.frontier.Claim(waves[s.Step])
				if err := r.checkpointIfDue(); err != nil {
					return err
				}
			}
			claimed = false
			var moves []int
			blocks := waves[s.Step]
			if w.begin(r.layout, blocks); steps.repays(blocks) {
				moves, err = steps.visit(ctx, w, blocks, func() { r.announceRound(waves) })
			} else {
				moves, err = r.visit(ctx, w, readers, blocks)
			}
			if err != nil {
				return err
			}
			r.commit(w, blocks, moves)
		}
		if s.Round > 1 && s.Moves >= s.LastMoves {
			s.Waves = min(2*s.Waves, r.layout.Blocks())
		}
	}
	return nil
}

// beginRound starts a round with that many boundary nodes, unless the run is over.
func (r *run) beginRound(boundary int) bool {
	s := &r.state
	if s.Converged = boundary == 0; s.Converged || s.Round == r.question.MaxRounds && s.Round > 0 {
		return false
	}
	s.Round, s.Step, s.Boundary, s.LastMoves, s.Moves = s.Round+1, 0, boundary, s.Moves, 0
	return true
}

// wavesOfRound deals the frontier's blocks into waves. Within a wave, order makes
// no difference to the answer, so the blocks are sorted for the disk's sake.
func (r *run) wavesOfRound() [][]int {
	blocks := r.frontier.Blocks()
	chance.Shuffle(chance.New(r.question.Seed, chance.ForBlockOrder, r.state.Round), blocks)
	waves := slices.Collect(slices.Chunk(blocks, max(1, (len(blocks)+r.state.Waves-1)/r.state.Waves)))
	for _, wave := range waves {
		slices.Sort(wave)
	}
	return waves
}

func (r *run) announceRound(waves [][]int) {
	event := progress.Event{Phase: "propagate", Detail: fmt.Sprint("round ", r.state.Round), Unit: "blocks"}
	for i, wave := range waves {
		if event.Total += int64(len(wave)); i < r.state.Step {
			event.Done = event.Total
		}
	}
	r.progress.Start(event)
}

func (r *run) newWave() *wave {
	return &wave{labels: r.labels, fresh: r.spare, frontier: r.frontier, moving: newCoarseSet(len(r.labels))}
}

func (w *wave) beginRound(seed uint64, round int) {
	w.order, w.ties = chance.New(seed, chance.ForNodeOrder, round), chance.New(seed, chance.ForTie, round)
}

// begin takes all the blocks of a wave, wherever they are visited.
func (w *wave) begin(layout *graph.Layout, blocks []int) {
	clear(w.moving)
	if len(blocks) > 1 {
		for _, b := range blocks {
			w.moving.add(layout.Range(b))
		}
	}
}

// visit visits some blocks of a wave, and returns the moves of each. If it is cut
// short, the labels are as they were, and it has woken only nodes that it will
// wake again when it is repeated.
func (r *run) visit(ctx context.Context, w *wave, readers graph.Readers, blocks []int) ([]int, error) {
	moves := make([]int, len(blocks))
	_, err := parallel.Each(ctx, len(readers), len(blocks), func(worker, i int) error {
		defer r.progress.Add(1)
		return readers[worker].View(blocks[i], func(block *graph.Block) error {
			moves[i] = r.visitors[worker].sweep(w, blocks[i], block)
			return nil
		})
	})
	return moves, err
}

// commit ends a wave, whose moves the next one sees.
func (r *run) commit(w *wave, blocks, moves []int) {
	for i, b := range blocks {
		if lo, hi := r.layout.Range(b); moves[i] > 0 {
			copy(w.labels[lo:hi], w.fresh[lo:hi])
			r.state.Moves += moves[i]
		}
	}
}
