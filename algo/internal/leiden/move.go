package leiden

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
)

// objective weighs moves by modularity, in units of weight.
type objective struct {
	*Kernel
	half float64 // of the total volume
	pull float64 // the resolution over the total volume
	ties chance.Stream
}

func (r *Kernel) objective() objective {
	total := float64(max(1, r.total()))
	return objective{Kernel: r, half: total / 2, pull: r.job.Resolution / total}
}

// worth returns what a node of that strength gains by joining a group of that
// volume, to which it has those links. The conversions keep machines from fusing
// operations, which would change the last bit.
func (o *objective) worth(links, strength, volume uint64) float64 {
	return float64(int64(links)) - float64(float64(o.pull*float64(int64(strength)))*float64(int64(volume)))
}

// bestOf returns the label other than own that is worth most, and the links to it,
// which are 0 if no label is worth more than nothing.
//
// Worths are compared to 24 bits, and then labels in a random order. That fits one
// integer, whose maximum takes no branch and does not depend on the row's order.
func (o *objective) bestOf(t *tally, labels, weights []uint32, strength uint64, own uint32) (best uint32, links uint64) {
	pull, salt, top := float64(o.pull*float64(int64(strength))), uint32(o.ties), int64(math.MaxUint32)
	volumes := o.volumes
	for share := range t.begin(len(labels)) {
		for _, slot := range t.count(labels, weights, share) {
			label, sum := t.take(slot)
			sum &= -uint64(is(label != own))
			worth := float32(float64(int64(sum)) - float64(pull*float64(int64(volumes[label]))))
			rank := int64(math.Float32bits(worth))<<32 | int64((label^salt)*scramble)
			links ^= (links ^ sum) & -uint64(is(rank > top))
			top = max(top, rank)
		}
	}
	return uint32(top)*unscramble ^ salt, links
}

// mover is the sweeper that takes each node on the frontier to the community
// where it adds most to modularity.
type mover struct {
	objective
	slack float64
}

// move runs rounds of moves on the current level.
func (r *Kernel) move(ctx context.Context) error {
	if err := r.weigh(ctx); err != nil {
		return err
	}
	ws := r.newWaves()
	defer ws.close()
	m := &mover{objective: r.objective()}
	if r.Round == 0 {
		r.frontier = frontier.New(ws.layout.NodeStarts)
		r.frontier.WakeAll()
		r.nextRound()
	}
	for {
		if m.ties, m.slack = r.stream(), roundingSlack; r.Round > r.job.StrictRounds {
			m.slack += r.job.Slack
		}
		if err := ws.round(ctx, r.frontier.Blocks(), m, r.frontier.Claim); err != nil {
			return err
		}
		enough := r.Round == r.job.MostRounds || r.RoundGain < r.job.LeastGain
		if enough || r.nextRound() == 0 {
			r.afterMoves()
			return nil
		}
	}
}

func (r *Kernel) nextRound() (due int) {
	r.Round, r.Wave, r.RoundGain = r.Round+1, 0, 0
	return r.frontier.NextRound()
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
	switch best, links := m.bestOf(t, seen, x.weights, strength, own); {
	case links > 0 && m.worth(links, strength, m.volumes[best]) > stay:
		return best
	case stay < 0:
		return alone
	default:
		return own
	}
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
		seen := graph.Gather(w.seen.Take(len(x.targets)), x.targets, m.labels)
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
		graph.Gather(seen, block.Targets, m.labels)
	} else {
		for _, u := range w.due {
			graph.Gather(seen[block.Offsets[u-block.First]:], block.Row(int(u-block.First)), m.labels)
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
		m.apply(&x, graph.Gather(m.workers[0].seen.Take(int(n)), x.targets, m.labels), to)
	}
}

// weighted reports whether the current level's blocks have weights.
func (r *Kernel) weighted() bool { return r.level != nil || r.scale.whole != 0 }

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
	gain := (worth - m.worth(mine, strength, volumes[own]-strength)) / m.half
	if to == alone {
		to = m.vacantLabel()
	}
	m.labels[x.node] = to
	volumes[own] -= strength
	volumes[to] += strength
	m.Inside += 2 * (theirs - mine)
	m.Moves++
	m.RoundGain += gain
	for k, v := range x.targets {
		if seen[k] != to {
			m.frontier.Wake(v)
		}
	}
	if m.onMove != nil {
		m.onMove(gain)
	}
}

// vacantLabel returns a label of no volume. There is one whenever a node would be
// better off alone, since it then shares its own.
func (r *Kernel) vacantLabel() uint32 {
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
