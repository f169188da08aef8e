package refine

import (
	"context"
	"math"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/frontier"
	"github.com/cdbn/cdbn/internal/graph"
)

const (
	// alone stands for a new community.
	alone = math.MaxUint32

	// roundingSlack is the share of its strength that a node must gain by moving,
	// so that rounding cannot keep it moving for ever.
	roundingSlack = 1e-9

	// A pass leaves a level after mostRounds, or when no more than one node in
	// quietShare has moved in a round. Later rounds read many blocks for few
	// nodes, and the next pass sees to those.
	mostRounds = 16
	quietShare = 200
)

// objective weighs moves by modularity. A gain is in units of weight: twice the
// gain over the total volume is what modularity rises by.
type objective struct {
	*Refiner
	pull float64 // the resolution over the total volume
	ties chance.Stream
}

func (r *Refiner) objective() objective {
	return objective{Refiner: r, pull: r.Gamma / float64(max(1, r.total()))}
}

// worth returns what a node of that strength gains by joining a group of that
// volume, to which it has those links. The conversions keep machines from fusing
// operations, which would change the last bit.
func (o *objective) worth(links, strength, volume uint64) float64 {
	return float64(int64(links)) - float64(float64(o.pull*float64(int64(strength)))*float64(int64(volume)))
}

// bestOf returns the label other than own that is worth most, and the links to
// it, if that is more than floor; otherwise fallback. The order of labels makes
// no difference.
func (o *objective) bestOf(t *tally, labels, weights []uint32, strength uint64, own uint32, floor float64, fallback uint32) (best uint32, links uint64) {
	best = fallback
	for share := range t.begin(len(labels)) {
		for _, slot := range t.count(labels, weights, share) {
			label, sum := t.take(slot)
			if float64(int64(sum)) < floor || label == own {
				continue
			}
			worth := o.worth(sum, strength, o.volumes[label])
			if worth > floor || worth == floor && best != fallback && o.ties.Of(uint64(label)) > o.ties.Of(uint64(best)) {
				best, links, floor = label, sum, worth
			}
		}
	}
	return best, links
}

// mover is the sweeper that takes each node on the frontier to the community
// where it adds most to modularity.
type mover struct {
	objective
	slack float64
}

// move runs rounds of moves on the current level.
func (r *Refiner) move(ctx context.Context) error {
	if err := r.weigh(ctx); err != nil {
		return err
	}
	ws := r.newWaves()
	defer ws.close()
	m := &mover{objective: r.objective(), slack: roundingSlack}
	if r.Goal == goalCheck {
		m.slack = r.driftSlack()
	}
	if r.Round == 0 {
		r.frontier = frontier.New(ws.layout.NodeStarts)
		r.frontier.WakeAll()
		r.nextRound()
	}
	for {
		m.ties = r.stream()
		if err := ws.round(ctx, r.frontier.Blocks(), m, r.frontier.Claim); err != nil {
			return err
		}
		enough := r.Goal.isPass() && (r.Round >= mostRounds || r.RoundMoves*quietShare <= r.Nodes)
		if enough || r.nextRound() == 0 {
			r.afterMoves()
			return nil
		}
	}
}

func (r *Refiner) nextRound() (due int) {
	r.Round, r.Wave, r.RoundMoves = r.Round+1, 0, 0
	return r.frontier.NextRound()
}

// driftSlack is the share of its strength that a node must gain for a partition
// to count as unsettled. A move changes volumes, and so tips near ties far from
// the frontier. Only another reading of the whole graph finds those, which is
// worth less the larger the graph is.
func (r *Refiner) driftSlack() float64 {
	return roundingSlack + min(1.0/8, float64(r.stored.Layout().Arcs())/1e7)
}

// choose returns the best label for a node, or alone.
func (m *mover) choose(t *tally, x *row, seen []uint32) uint32 {
	own := m.labels[x.node]
	mine, all := x.links(seen, own)
	strength := all + x.loop
	stay := m.stay(mine, strength, own)
	if stay >= float64(int64(all-mine)) {
		return own
	}
	fallback := own
	if stay < 0 {
		stay, fallback = 0, alone
	}
	best, _ := m.bestOf(t, seen, x.weights, strength, own, stay, fallback)
	return best
}

// stay returns what another community must be worth for a node to leave its own.
func (m *mover) stay(links, strength uint64, own uint32) float64 {
	return m.worth(links, strength, m.volumes[own]-strength) + float64(m.slack*float64(int64(strength)))
}

func (m *mover) visit(w *worker, b int, block *graph.Block) {
	w.due = m.frontier.Nodes(b, w.due)
	chance.Shuffle(m.ties.Of(uint64(b)), w.due)
	var x row
	for _, u := range w.due {
		x.read(block, int(u-block.First))
		seen := gather(w.seen.Take(len(x.targets)), x.targets, m.labels)
		if to := m.choose(&w.tally, &x, seen); to != m.labels[u] {
			m.apply(&x, seen, to)
		}
	}
}

// propose writes, for each node that would move: the node, the label, the number
// of targets and the targets, and then any weights and the loop.
func (m *mover) propose(w *worker, b int, block *graph.Block, out []uint32) []uint32 {
	w.due = m.frontier.Nodes(b, w.due)
	seen := w.seen.Take(block.Arcs())
	if 2*len(w.due) > block.Nodes() {
		gather(seen, block.Targets, m.labels)
	} else {
		for _, u := range w.due {
			gather(seen[block.Offsets[u-block.First]:], block.Row(int(u-block.First)), m.labels)
		}
	}
	var x row
	for _, u := range w.due {
		x.read(block, int(u-block.First))
		if to := m.choose(&w.tally, &x, seen[x.at:][:len(x.targets)]); to != m.labels[u] {
			out = append(out, u, to, uint32(len(x.targets)))
			if out = append(out, x.targets...); x.weights != nil {
				out = appendWide(append(out, x.weights...), x.loop)
			}
		}
	}
	return out
}

func (m *mover) commit(proposals []uint32) {
	weighted := m.weighted()
	for len(proposals) > 0 {
		to, n := proposals[1], proposals[2]
		x := row{node: proposals[0], targets: proposals[3 : 3+n]}
		if proposals = proposals[3+n:]; weighted {
			x.weights, x.loop, proposals = proposals[:n], wide(proposals[n:]), proposals[n+2:]
		}
		m.apply(&x, gather(m.workers[0].seen.Take(int(n)), x.targets, m.labels), to)
	}
}

// weighted reports whether the current level's blocks have weights.
func (r *Refiner) weighted() bool { return r.level != nil || r.scale.whole != 0 }

// apply moves a node if that still gains, and wakes the neighbours that may follow.
func (m *mover) apply(x *row, seen []uint32, to uint32) {
	volumes, own := m.volumes, m.labels[x.node]
	mine, all := x.links(seen, own)
	theirs, _ := x.links(seen, to)
	strength, worth := all+x.loop, 0.0
	if to != alone {
		worth = m.worth(theirs, strength, volumes[to])
	}
	if worth <= m.stay(mine, strength, own) {
		m.frontier.Wake(x.node)
		return
	}
	gain := worth - m.worth(mine, strength, volumes[own]-strength)
	if to == alone {
		to = m.vacantLabel()
	}
	m.labels[x.node] = to
	volumes[own] -= strength
	volumes[to] += strength
	m.Inside += 2 * (theirs - mine)
	m.Moves++
	m.RoundMoves++
	for k, v := range x.targets {
		if seen[k] != to {
			m.frontier.Wake(v)
		}
	}
	if m.onMove != nil {
		m.onMove(2 * gain / float64(m.total()))
	}
}

// vacantLabel returns a label of no volume. There is one whenever a node would be
// better off alone, since it then shares its own.
func (r *Refiner) vacantLabel() uint32 {
	for ; ; r.Vacancy-- {
		if r.Vacancy == 0 {
			r.Vacancy = r.Nodes
		}
		if r.volumes[r.Vacancy-1] == 0 {
			return uint32(r.Vacancy - 1)
		}
	}
}

func appendWide(words []uint32, value uint64) []uint32 {
	return append(words, uint32(value), uint32(value>>32))
}

func wide(words []uint32) uint64 { return uint64(words[0]) | uint64(words[1])<<32 }
