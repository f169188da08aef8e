package leiden

import (
	"context"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/graph"
)

// A level is split if it is one of the first splitLevels, or has more than
// splitRatio nodes to a community. Above that there is little left to take
// apart, and whole communities get to the top in fewer levels.
const (
	splitLevels = 2
	splitRatio  = 4
)

// afterMoves chooses the step that follows a level's moves.
func (r *Kernel) afterMoves() {
	if r.job.Kind == Move {
		r.enter(idle)
		return
	}
	switch communities := r.Renumber(); {
	case communities == r.Nodes && r.Step == idle:
		r.enter(stepMove) // a Merge begins, and the store is already the graph of its communities
	case communities == r.Nodes:
		r.project()
	case r.job.Kind == Pass && (r.Depth < splitLevels || r.Nodes > splitRatio*communities):
		r.enter(stepSplit)
	default:
		copy(r.parts, r.labels[:r.Nodes])
		r.enter(stepAggregate)
	}
}

// splitter is the sweeper that cuts each community into parts. Every node starts
// as a part, named after it, and is visited once. If it is still on its own then,
// it joins the part of its community with which it adds most to the objective. So a
// part is connected, and holds together on its own merits.
type splitter struct{ objective }

func (r *Kernel) split(ctx context.Context) error {
	if r.Round == 0 {
		graph.Identity(r.parts[:r.Nodes])
		r.Round = 1
	}
	if err := r.sumBy(ctx, r.parts, r.Nodes, r.massOf); err != nil {
		return err
	}
	ws := r.newWaves()
	defer ws.close()
	s := &splitter{r.objective()}
	s.ties = r.stream()
	if err := ws.everyBlock(ctx, s); err != nil {
		return err
	}
	if r.Moves == 0 {
		copy(r.parts, r.labels[:r.Nodes])
	}
	renumber(r.parts[:r.Nodes], r.volumes[:r.Nodes])
	r.enter(stepAggregate)
	return nil
}

// sameCommunity copies the row's arcs that stay in its community, and returns how many.
// seen holds the labels of its targets, and may overlap targets from further on.
func (s *splitter) sameCommunity(x *row, seen, targets, weights []uint32) (n int) {
	own := s.labels[x.node]
	for k, weight := range x.weights {
		weights[n] = weight
		n += is(seen[k] == own)
	}
	n = 0
	for k, label := range seen {
		targets[n] = x.targets[k]
		n += is(label == own)
	}
	return n
}

func (s *splitter) visit(w *worker, b int, block *graph.Block) {
	w.due = w.due[:0]
	for i := range block.Nodes() {
		w.due = append(w.due, uint32(i))
	}
	chance.Shuffle(s.ties.Of(uint64(b)), w.due)
	var x row
	for _, i := range w.due {
		k := s.massOf(block, int(i))
		if !s.single(block.First+i, k) {
			continue
		}
		x.read(block, int(i))
		seen, weights := graph.Gather(w.seen.Take(len(x.targets)), x.targets, s.labels), w.weightsFor(x.weights)
		n := s.sameCommunity(&x, seen, seen, weights)
		if part, links := s.bestOf(&w.tally, graph.Gather(seen, seen[:n], s.parts), weights, k, x.node); links > 0 {
			s.join(x.node, part, k)
		}
	}
}

// propose writes, for each node that would join a part: the node, the part, the
// links and the mass. It fetches labels, parts and volumes for the whole block
// in turn, so that the cache misses of each overlap.
func (s *splitter) propose(w *worker, _ int, block *graph.Block, out []uint32) []uint32 {
	seen, weights := graph.Gather(w.seen.Take(block.Arcs()), block.Targets, s.labels), w.weightsFor(block.WholeWeights)
	var x row
	w.due = append(w.due[:0], 0) // where the neighbours in each node's own community begin
	for i := range block.Nodes() {
		end := w.due[i]
		if s.single(block.First+uint32(i), s.massOf(block, i)) {
			x.read(block, i)
			end += uint32(s.sameCommunity(&x, seen[x.at:][:len(x.targets)], seen[end:], from(weights, end)))
		}
		w.due = append(w.due, end)
	}
	w.touch(s.volumes, graph.Gather(seen, seen[:w.due[block.Nodes()]], s.parts))
	for i := range block.Nodes() {
		if lo, hi := w.due[i], w.due[i+1]; lo < hi {
			u, k := block.First+uint32(i), s.massOf(block, i)
			if part, links := s.bestOf(&w.tally, seen[lo:hi], from(weights, lo), k, u); links > 0 {
				out = appendWide(appendWide(append(out, u, part), links), k)
			}
		}
	}
	return out
}

func (s *splitter) commit(proposals []uint32) {
	for i := 1; i < len(proposals); i += 6 {
		s.workers[0].touched += uint64(s.parts[proposals[i]]) + s.volumes[proposals[i]]
	}
	for ; len(proposals) > 0; proposals = proposals[6:] {
		// A part of one node may have joined another since. The links to that are no fewer.
		u, part, links, k := proposals[0], s.parts[proposals[1]], wide(proposals[2:]), wide(proposals[4:])
		if s.single(u, k) && s.worth(links, k, s.volumes[part]) > 0 {
			s.join(u, part, k)
		}
	}
}

// single reports whether nobody has joined a node that has yet to join anybody.
func (s *splitter) single(u uint32, mass uint64) bool { return s.volumes[u] == mass }

func (s *splitter) join(u, part uint32, mass uint64) {
	s.parts[u] = part
	s.volumes[u] = 0
	s.volumes[part] += mass
	s.Moves++
}
