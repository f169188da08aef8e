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

// mover is the sweeper that takes each node on the frontier to the community
// where it adds most to the objective.
type mover struct {
	objective
	slack float64
	// members holds the size of each community if the job has limits on size, and is
	// otherwise nil. It borrows the memory of the parts.
	members []uint32
}

// move runs rounds of moves on the current level.
func (r *Kernel) move(ctx context.Context) error {
	if err := r.weigh(ctx); err != nil {
		return err
	}
	ws := r.newWaves()
	defer ws.close()
	if r.job.Noise > 0 {
		return r.sample(ctx, ws)
	}
	m := &mover{objective: r.objective(), members: r.countMembers()}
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
		enough := r.Round == r.job.MostRounds || r.job.LeastGain > 0 && r.RoundGain < r.job.LeastGain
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
	stay := m.stay(x, mine, all)
	if stay >= float64(int64(all-mine)) {
		return own
	}
	var best uint32
	var links uint64
	mass := m.mass(x.node, all+x.loop)
	if m.members == nil {
		best, links = m.bestOf(t, seen, x.weights, mass, own)
	} else {
		best, links = m.bestWithRoom(t, x, seen, mass)
	}
	switch {
	case links > 0 && m.worth(links, mass, m.volumes[best]) > max(stay, m.worthAlone()):
		return best
	case stay < m.worthAlone():
		return alone
	default:
		return own
	}
}

// stay returns what another community must be worth for a node to leave its own. The
// node has links of weight mine to its own community, and all to any.
func (m *mover) stay(x *row, mine, all uint64) float64 {
	if m.job.JoinBelow > 0 {
		return m.stayOrJoin(x.node)
	}
	mass := m.mass(x.node, all+x.loop)
	return m.worth(mine, mass, m.volumes[m.labels[x.node]]-mass) + float64(m.slack*float64(int64(all+x.loop)))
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
	mass, worth := m.mass(x.node, all+x.loop), 0.0
	if to != alone {
		worth = m.worth(theirs, mass, volumes[to])
	}
	if worth <= m.stay(x, mine, all) || to != alone && !m.welcomes(to, x.node, theirs) {
		m.frontier.Wake(x.node)
		return
	}
	gain := (worth - m.worth(mine, mass, volumes[own]-mass)) / m.half
	if to == alone {
		to = m.vacantLabel()
	}
	m.labels[x.node] = to
	volumes[own] -= mass
	volumes[to] += mass
	if m.members != nil {
		m.members[own] -= m.size(x.node)
		m.members[to] += m.size(x.node)
	}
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
func (m *mover) vacantLabel() uint32 {
	for ; ; m.Vacancy-- {
		if m.Vacancy == 0 {
			m.Vacancy = m.Nodes
		}
		if label := m.Vacancy - 1; m.volumes[label] == 0 && (m.members == nil || m.members[label] == 0) {
			return uint32(label)
		}
	}
}

func appendWide(words []uint32, value uint64) []uint32 {
	return append(words, uint32(value), uint32(value>>32))
}

func wide(words []uint32) uint64 { return uint64(words[0]) | uint64(words[1])<<32 }
