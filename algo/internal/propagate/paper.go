// Package propagate is the label propagation of Tasgin and Bingol, "Community
// detection using boundary nodes in complex networks", Physica A 513 (2019).
//
// This file has the paper's procedures, under the paper's names. L[i] is the label
// of node i, and S the set of boundary nodes. benefit.go has what a neighbour offers.
// waves.go runs the same loop on many nodes at once, and is the default.
package propagate

import (
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
)

// communityByBoundaryNodes is the paper's main procedure, from the point where the
// Initial-Heuristic has set L.
func (g *inMemory) communityByBoundaryNodes(L []uint32, S *boundarySet) {
	for i := range S.untestedNodes() {
		if g.isBoundaryNode(L, i) {
			S.add(i)
		}
	}
	for i, ties := range S.removeAtRandomUntilEmpty() {
		communityOld := L[i]
		if L[i] = g.bestCommunity(L, i, ties); L[i] == communityOld {
			continue
		}
		for _, j := range g.neighbours(i) {
			if !S.has(j) && g.isBoundaryNode(L, j) {
				S.add(j)
			}
		}
	}
}

// isBoundaryNode reports whether i has a neighbour with another label.
func (g *inMemory) isBoundaryNode(L []uint32, i uint32) bool {
	return slices.ContainsFunc(g.neighbours(i), func(j uint32) bool { return L[j] != L[i] })
}

// initialHeuristic goes through the nodes in order, and gives each the label that its
// maxNode has at that moment. On entry, L[i] is the maxNode of i.
func initialHeuristic(L []uint32) {
	for i, maxNode := range L {
		// A later node still has its own number as its label, and L[i] is that already.
		L[i] = L[min(int(maxNode), i)]
	}
}

// maxNodes is the inner loop of the Initial-Heuristic. For each node of a block it
// finds the neighbour with the highest benefit: the first of equals, or the node
// itself if nobody offers anything. That needs no labels, so blocks run in parallel.
func (v *typedVisitor[B, S]) maxNodes(block *graph.Block, into []uint32) {
	for i := range into {
		maxNode, maxBenefit, neighbours := block.First+uint32(i), B(0), block.Row(i)
		for k, benefit := range v.benefitsOf(block, i, &v.scratch)[:len(neighbours)] {
			if j := neighbours[k]; benefit > maxBenefit {
				maxNode, maxBenefit = j, benefit
			}
		}
		into[i] = maxNode
	}
	v.shrink(block)
}

// bestCommunity returns the label that offers a node the highest benefit. The node
// keeps its own label if that is among the best, and otherwise draws one of the best.
// A neighbour's label is a candidate even if it offers nothing. In a weighted graph,
// weight decides between labels of equal benefit.
func (v *typedVisitor[B, S]) bestCommunity(n *neighbourhood[B]) uint32 {
	// Most visits end after this one pass, without adding up the other labels.
	mine, total := support[B, S](n.labels, n.benefits, n.own)
	v.held = 0
	switch {
	case n.weights != nil && (v.individual || atLeast(total-mine, mine)):
		return v.bestByWeight(n)
	case total == 0 && (len(n.labels) == 0 || slices.Contains(n.labels, n.own)):
		return n.own
	case total == 0:
		return n.anyLabel()
	case v.individual:
		return bestOffer[B, S](n)
	case mine >= total-mine:
		v.held = 1 + mine - (total - mine)
		return n.own
	}
	winner := ballot[S]{ties: n.ties}
	v.tally.count(n, &winner)
	v.held = 1 + winner.score - winner.second
	if atLeast(mine, winner.score) {
		return n.own
	}
	return winner.label
}
