package propagate

import (
	"context"
	"errors"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// This file is bestCommunity for a weighted graph, where weight decides between labels
// of equal benefit. Without that, a node whose edges are in no triangle would be offered
// nothing by any of them, and could side with its lightest.

// equalWeights reports whether all edges of g weigh the same, which makes it an
// unweighted graph. It reads only as far as the first edge that differs.
func equalWeights(ctx context.Context, g graph.Stored, workers int) (bool, error) {
	heaviest, errDiffers := g.Facts().MaxWeight, errors.New("the weights differ")
	if heaviest == 0 {
		return true, nil
	}
	err := graph.Scan(ctx, g, graph.Weights, workers, func(_, _ int, block *graph.Block) error {
		if slices.ContainsFunc(block.Weights, func(w float64) bool { return w != heaviest }) {
			return errDiffers
		}
		return nil
	})
	if errors.Is(err, errDiffers) {
		return false, nil
	}
	return err == nil, err
}

// offer is what a label is worth to a node.
type offer struct{ benefit, weight float64 }

// beats reports whether o is better than other by more than rounding.
func (o offer) beats(other offer) bool {
	return !atLeast(other.benefit, o.benefit) || atLeast(o.benefit, other.benefit) && !atLeast(other.weight, o.weight)
}

// weightedBallot is a ballot of offers. It also notes the best offer of the node's own label.
type weightedBallot struct {
	ties       chance.Stream
	own, label uint32
	mine, best offer
}

func (b *weightedBallot) add(label uint32, o offer) {
	if label == b.own && o.beats(b.mine) {
		b.mine = o
	}
	if o.beats(b.best) || !b.best.beats(o) && b.ties.Of(uint64(label)) > b.ties.Of(uint64(b.label)) {
		b.label, b.best = label, o
	}
}

func (v *typedVisitor[B, S]) bestByWeight(n *neighbourhood[B]) uint32 {
	none := offer{benefit: -1}
	ballot := weightedBallot{ties: n.ties, own: n.own, label: n.own, mine: none, best: none}
	if v.individual {
		for k, label := range n.labels {
			ballot.add(label, offer{float64(n.benefits[k]), n.weights[k]})
		}
	} else {
		v.tally.countWithWeights(n, v.maxWeight, &ballot)
	}
	if ballot.best.beats(ballot.mine) {
		return ballot.label
	}
	return n.own
}

// countWithWeights is count for every label, with the sum of its weights too. Those are
// divided by the heaviest, so that no sum overflows.
func (t *tally[B, S]) countWithWeights(n *neighbourhood[B], heaviest float64, ballot *weightedBallot) {
	slots, passes := t.prepare(len(n.labels))
	if len(t.weights) < slots {
		t.weights = mem.Make[float64](&t.arena, len(t.keys))
	}
	for pass := range passes {
		used := t.used[:0]
		for k, label := range n.labels {
			if passes > 1 && uint64(n.ties.Of(uint64(label)))%passes != pass {
				continue
			}
			slot := find(t.keys[:slots], label)
			if t.keys[slot] == 0 {
				t.keys[slot], used = label+1, append(used, slot)
			}
			t.sums[slot] += S(n.benefits[k])
			t.weights[slot] += n.weights[k] / heaviest
		}
		for _, slot := range used {
			ballot.add(t.keys[slot]-1, offer{float64(t.sums[slot]), t.weights[slot]})
			t.keys[slot], t.sums[slot], t.weights[slot] = 0, 0, 0
		}
	}
}
