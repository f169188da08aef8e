package leiden

import (
	"context"
	"math"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/rowsum"
)

const (
	// alone stands for a new community.
	alone = math.MaxUint32

	// roundingSlack is the share of its strength that a node must gain by moving,
	// so that rounding cannot keep it moving for ever.
	roundingSlack = 1e-9
)

// mover is the sweeper that takes each woken node to the community where it adds
// most to the objective.
type mover struct {
	*Kernel
	objective
	slack   float64
	loyalty int64 // 1 if the job is Loyal
	ties    chance.Stream
}

// proposal is a move that gains, as its node saw the partition.
type proposal struct {
	node, to, size uint32
	mass           uint64
	won            int64   // the links to the new community, less those to the old
	slack          float32 // what it must gain
}

// move runs rounds of moves on the current level.
func (r *Kernel) move(ctx context.Context) error {
	// Without members, the label of a node without mass looks vacant. No Separate would mend that on a folded graph.
	folded := r.job.Kind == Move && r.Depth() > 0
	o, err := r.weigh(ctx, r.job.MaxSize > 0 || r.job.JoinBelow > 0 || r.job.MinSize > 0 || folded)
	if err != nil {
		return err
	}
	ws := r.newWaves()
	defer ws.close()
	if r.job.Noise > 0 {
		return r.sample(ctx, ws, o)
	}
	m := &mover{Kernel: r, objective: o, slack: roundingSlack + r.job.Slack, loyalty: int64(bit.Of(r.job.Loyal))}
	if r.Round == 0 {
		if err := m.wake(ctx); err != nil {
			return err
		}
		r.Round = 1
	}
	for ; ; r.Round++ {
		m.ties = r.stream()
		if err := ws.round(ctx, m); err != nil {
			return err
		}
		if r.Step == stepCorrect {
			r.Corrections += r.RoundGain
		}
		if r.RoundMoves == 0 || r.Round == r.job.MostRounds || r.job.LeastGain > 0 && r.RoundGain < r.job.LeastGain {
			return r.afterMoves()
		}
		r.clearRound()
	}
}

// staying returns what a node of that mass pays for a unit of volume, what it must gain by a
// move, and what another community must therefore be worth. It has links mine of all.
func (m *mover) staying(own uint32, mass, mine, all uint64) (price float64, slack float32, stay float64) {
	price, slack = m.price(mass), float32(float64(m.slack*float64(int64(all)))+float64(int64(mine)*m.loyalty))
	return price, slack, gain(mine, price, m.volumes[own]-mass) + float64(slack)
}

// doubtful drops the rows whose nodes would stay even if all their other links led to one
// community. That is most of them, and a loop without branches finds them quickly.
func (m *mover) doubtful(block *graph.Block, rows, seen []uint32) []uint32 {
	if m.job.JoinBelow > 0 || block.WholeWeights != nil {
		return rows
	}
	const batch = 256
	var starts, ends, own, mine [batch]uint32
	n := 0
	for some := range slices.Chunk(rows, batch) {
		for k, i := range some {
			starts[k], ends[k], own[k] = block.Offsets[i], block.Offsets[i+1], m.labels[block.First+i]
		}
		rowsum.Counts(mine[:], starts[:], ends[:], own[:len(some)], seen)
		for k, i := range some {
			links, all := uint64(mine[k]), uint64(ends[k]-starts[k])
			_, _, stay := m.staying(own[k], m.mass(block, i, all), links, all)
			mine[k] = uint32(bit.Of(stay < float64(int64(all-links))))
		}
		for k, i := range some {
			rows[n], n = i, n+int(mine[k])
		}
	}
	return rows[:n]
}

// choose finds the best move for row i of a block, and reports whether there is one.
func (m *mover) choose(t *tally, block *graph.Block, i uint32, x row, p *proposal) bool {
	own := m.labels[block.First+i]
	mine, all := x.links(own)
	mass := m.mass(block, i, all)
	price, slack, stay := m.staying(own, mass, mine, all)
	if m.job.JoinBelow > 0 {
		stay = m.stayOrJoin(own, uint32(sizeOf(block, i)))
	}
	if stay >= float64(int64(all-mine)) {
		return false
	}
	size := uint32(sizeOf(block, i))
	if !m.mayLeave(own, size) {
		return false
	}
	best, links := m.bestOf(t, x, price, own, size, uint64(int64(max(0, stay))))
	if links == 0 || gain(links, price, m.volumes[best]) <= max(stay, m.worthAlone()) {
		if best, links = alone, 0; stay >= m.worthAlone() {
			return false
		}
	}
	*p = proposal{node: block.First + i, to: best, size: size, mass: mass, won: int64(links - mine), slack: slack}
	return true
}

// bestOf returns the label other than own that is worth most, and the links to it, of those
// with room for the node and more links than floor. The links are 0 if there is none.
//
// Worths are compared to 24 bits, and then labels in a random order. That fits one
// integer, whose maximum takes no branch and does not depend on the row's order.
func (m *mover) bestOf(t *tally, x row, price float64, own, size uint32, floor uint64) (best uint32, links uint64) {
	volumes, salt, top := m.volumes, uint32(m.ties), int64(math.MinInt64)
	if mem.Far(volumes[:m.Bound]) { // they arrive while the links are added up
		mem.PrefetchAt(volumes, x.labels[:min(len(x.labels), mem.GatherReach)])
	}
	for share := range t.begin(len(x.labels), m.Bound) {
		t.add(x.labels, x.weights, share)
		labels, sums := t.drain(floor)
		if m.maxSize > 0 || m.job.Even {
			labels, sums = m.withRoom(labels, sums, own, size)
		}
		for k, sum := range sums[:len(labels)] {
			label := labels[k]
			rank := inOrder(float32(gain(sum, price, volumes[label])))<<32 | int64((label^salt)*scramble)
			rank ^= (rank ^ math.MinInt64) & -int64(bit.Of(label == own))
			links ^= (links ^ sum) & -uint64(bit.Of(rank > top))
			top = max(top, rank)
		}
	}
	return uint32(top)*unscramble ^ salt, links
}

// inOrder returns an integer that rises with x.
func inOrder(x float32) int64 {
	bits := int32(math.Float32bits(x))
	return int64(bits ^ bits>>31&math.MaxInt32)
}

// wakeAround wakes the neighbours that may follow a node to a label.
func (w *worker) wakeAround(targets []uint32, x row, to uint32) {
	woken := w.woken
	for k, label := range x.labels[:len(targets)] {
		woken[targets[k]/64] |= uint64(bit.Of(label != to)) << (targets[k] % 64)
	}
}

// dueRows returns the rows of the block that the wave has claimed.
func (r *Kernel) dueRows(w *worker, block *graph.Block) []uint32 {
	w.rows = r.agenda.appendDue(w.rows[:0], block.First, block.First+uint32(block.Nodes()))
	return w.rows
}

func (m *mover) visit(w *worker, b int, block *graph.Block) {
	rows, seen := m.dueRows(w, block), w.labelsFor(block)
	chance.Shuffle(m.ties.Of(uint64(b)), rows)
	var p proposal
	for _, i := range rows {
		x, targets := rowOf(block, seen, i), block.Row(int(i))
		graph.Gather(x.labels, targets, m.labels)
		if m.choose(&w.tally, block, i, x, &p) && m.apply(&p) && !m.job.Cheapest {
			w.wakeAround(targets, x, p.to)
		}
	}
}

func (m *mover) propose(w *worker, block *graph.Block, out []uint64) []uint64 {
	rows, seen := m.dueRows(w, block), w.labelsFor(block)
	block.GatherRows(seen, rows, m.labels)
	own := m.labels[block.First:][:block.Nodes()]
	// Neighbours often share a block. Two that went by each other's old labels could swap them for ever.
	w.moved = append(w.moved[:0], own...)
	var p proposal
	for _, i := range m.doubtful(block, rows, seen) {
		x := rowOf(block, seen, i)
		if !m.choose(&w.tally, block, i, x, &p) {
			continue
		}
		targets := block.Row(int(i))
		if x.update(targets, block.First, w.moved) && !m.choose(&w.tally, block, i, x, &p) {
			continue
		}
		// A node that joins only to leave a small community must not count on a move that may be dropped.
		if p.to != alone && m.job.JoinBelow == 0 {
			w.moved[i] = p.to
		}
		if !m.job.Cheapest {
			w.wakeAround(targets, x, p.to)
		}
		if m.job.Loyal {
			w.woken.add(p.node) // a neighbour may leave that community in this very wave
		}
		out = append(out, uint64(p.node)<<32|uint64(p.to), p.mass, uint64(p.won), uint64(p.size)<<32|uint64(math.Float32bits(p.slack)))
	}
	return out
}

// update gives the targets from first on the labels in newer, and reports whether any changed.
func (x row) update(targets []uint32, first uint32, newer []uint32) (changed bool) {
	for k, v := range targets {
		if i := int(v - first); i < len(newer) && x.labels[k] != newer[i] {
			x.labels[k], changed = newer[i], true
		}
	}
	return changed
}

func (m *mover) commit(words []uint64) {
	m.prefetch(words)
	for ; len(words) > 0; words = words[proposalWords:] {
		m.apply(&proposal{
			node: uint32(words[0] >> 32), to: uint32(words[0]), mass: words[1], won: int64(words[2]),
			size: uint32(words[3] >> 32), slack: math.Float32frombits(uint32(words[3])),
		})
	}
}

// prefetch brings the volumes that some proposals need into the processor's cache, unless
// there are few enough to be there.
func (m *mover) prefetch(words []uint64) {
	if m.Bound > m.DirectLabels {
		for i := 0; i < len(words); i += proposalWords {
			m.workers[0].touched += m.volumes[m.labels[words[i]>>32]] + m.volumes[min(uint32(words[i]), uint32(m.Bound-1))]
		}
	}
}

// apply makes a move if it still gains with today's volumes, and reports whether it did.
// Otherwise the node is visited again.
func (m *mover) apply(p *proposal) bool {
	own, volumes, joined := m.labels[p.node], m.volumes, uint64(0)
	if p.to != alone {
		joined = volumes[p.to]
	}
	gained := gain(uint64(p.won), m.price(p.mass), joined-(volumes[own]-p.mass))
	wanted := gained > float64(p.slack)
	if m.job.JoinBelow > 0 {
		wanted = m.stayOrJoin(own, p.size) < 0
	}
	if !wanted || !m.mayLeave(own, p.size) || p.to != alone && (joined == 0 || !m.mayEnter(own, p.to, p.size)) {
		m.agenda.woken[0].add(p.node)
		return false
	}
	if p.to == alone {
		p.to = m.vacantLabel()
	}
	m.labels[p.node] = p.to
	m.transfer(own, p.to, p.mass, p.size)
	m.Moves, m.RoundMoves, m.RoundGain = m.Moves+1, m.RoundMoves+1, m.RoundGain+gained/m.half
	if m.onMove != nil {
		m.onMove(p.node, gained/m.half)
	}
	return true
}

// vacantLabel returns a label of no volume. There is one whenever a node shares its own.
func (m *mover) vacantLabel() uint32 {
	if label := m.Bound; label < m.nodes() {
		m.Bound++
		m.open(label)
		return uint32(label)
	}
	for ; ; m.Vacancy-- {
		if m.Vacancy == 0 {
			m.Vacancy = m.Bound
		}
		if label := m.Vacancy - 1; m.isEmpty(label) {
			return uint32(label)
		}
	}
}
