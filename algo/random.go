package algo

import (
	"context"
	"fmt"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/progress"
)

// drawsBetweenChecks is how often the loop looks at the context and the clock.
const drawsBetweenChecks = 1024

// randomLoop is the paper's Community-By-BoundryNodes, line for line, on a graph
// held in memory. A round is as many draws as the set had members when it began.
type randomLoop struct {
	*run
	blocks []*graph.Block
	set    []uint32 // the paper's S, kept in the run's spare array
	member []uint64
}

func (r *run) propagateAtRandom(ctx context.Context) (err error) {
	s := &r.state
	l := &randomLoop{run: r, set: r.spare[:s.Queued], member: make([]uint64, len(r.labels)/64+1)}
	if l.blocks, err = r.cache.All(ctx, len(r.visitors)); err != nil {
		return err
	}
	for _, u := range l.set {
		l.member[u/64] |= 1 << (u % 64)
	}
	if s.Round == 0 {
		for u := range uint32(len(r.labels)) {
			if u%drawsBetweenChecks == 0 && ctx.Err() != nil {
				return context.Cause(ctx)
			}
			l.addIfBoundary(u)
		}
	}
	for resumed := s.Round > 0; resumed || r.beginRound(len(l.set)); resumed = false {
		r.progress.Start(progress.Event{
			Phase: "propagate", Detail: fmt.Sprint("round ", s.Round), Unit: "nodes", Done: int64(s.Step), Total: int64(s.Boundary),
		})
		if err := l.round(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (l *randomLoop) round(ctx context.Context) error {
	s := &l.state
	draws, ties := chance.New(l.question.Seed, chance.ForDraw, s.Round), chance.New(l.question.Seed, chance.ForTie, s.Round)
	for s.Step < s.Boundary {
		if s.Queued = len(l.set); ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := l.checkpointIfDue(); err != nil {
			return err
		}
		batch := min(drawsBetweenChecks, s.Boundary-s.Step)
		for range batch {
			l.visit(l.take(draws.Of(uint64(s.Step)).Below(len(l.set))), ties.Of(uint64(s.Step)))
			s.Step++
		}
		l.progress.Add(int64(batch))
	}
	return nil
}

func (l *randomLoop) take(at int) uint32 {
	u, last := l.set[at], len(l.set)-1
	l.set[at] = l.set[last]
	l.set = l.set[:last]
	l.member[u/64] &^= 1 << (u % 64)
	return u
}

func (l *randomLoop) row(u uint32) (*graph.Block, int) {
	block := l.blocks[l.layout.BlockOf(u)]
	return block, int(u - block.First)
}

func (l *randomLoop) visit(u uint32, ties chance.Stream) {
	block, i := l.row(u)
	if label := l.visitors[0].choose(block, i, l.labels, ties); label != l.labels[u] {
		l.labels[u] = label
		for _, v := range block.Row(i) {
			l.addIfBoundary(v)
		}
	}
}

func (l *randomLoop) addIfBoundary(u uint32) {
	if l.member[u/64]>>(u%64)&1 != 0 {
		return
	}
	block, i := l.row(u)
	if slices.ContainsFunc(block.Row(i), func(v uint32) bool { return l.labels[v] != l.labels[u] }) {
		l.set = append(l.set, u)
		l.member[u/64] |= 1 << (u % 64)
	}
}
