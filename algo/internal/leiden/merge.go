package leiden

import (
	"context"
	"slices"

	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
)

// merger is one worker's space for turning a bucket into blocks.
type merger struct {
	*contraction
	*worker
	space  []uint32
	chunks [][]uint32
	out    graph.Block

	targets, weights [256]uint32 // unpacked
}

// merge builds the blocks of every bucket.
func (c *contraction) merge(ctx context.Context) error {
	c.announce(0, len(c.buckets))
	mergers := make([]merger, len(c.workers))
	for w := range mergers {
		mergers[w] = merger{contraction: c, worker: c.workers[w], space: c.memory.sorting[w]}
	}
	_, err := parallel.Each(ctx, len(mergers), len(c.buckets), func(w, i int) error {
		defer c.Progress.Add(1)
		b, starts := c.buckets[i], c.next.layout.NodeStarts
		if starts[b.end]-starts[b.first] == 1 {
			return mergers[w].mergeOne(ctx, b)
		}
		return mergers[w].mergeMany(b)
	})
	c.next.finish()
	return err
}

// arcsIn returns the number of arcs in a record.
func arcsIn(record []uint32) int { return int(record[2] & (1<<arcBits - 1)) }

// wordsIn returns the length of a record.
func (c *contraction) wordsIn(record []uint32) int {
	return recordWords + arcsIn(record)<<bit.Of(c.weighted && record[1] < packedRecord)
}

// addRecord adds one share of a record's arcs to the tally, and the first to the part's head.
func (m *merger) addRecord(record []uint32, share uint32, size *uint32, mass *uint64) {
	n := arcsIn(record)
	if share == 0 {
		*size, *mass = *size+record[1]&^packedRecord, *mass+wide(record[2:])>>arcBits
	}
	switch targets := record[recordWords:][:n]; {
	case record[1] >= packedRecord:
		for some := range slices.Chunk(targets, len(m.targets)) {
			packingFor(m.count).unpack(m.targets[:len(some)], m.weights[:], some)
			m.tally.add(m.targets[:len(some)], mem.As[float32](m.weights[:]), share)
		}
	case m.weighted:
		m.tally.add(targets, mem.As[float32](record[recordWords+n:][:n]), share)
	default:
		m.tally.add(targets, nil, share)
	}
}

// beginBlock makes room for a block of at most that many arcs.
func (m *merger) beginBlock(arcs int) {
	m.out = graph.Block{
		Offsets: append(m.out.Offsets[:0], 0), Heads: m.out.Heads[:0],
		Targets: m.seen.Take(arcs)[:0], WholeWeights: mem.As[float32](m.wide.Take(arcs/2 + 1))[:0],
	}
}

// addArcs empties the tally into the row in hand.
func (m *merger) addArcs() {
	targets, sums := m.tally.drain(0)
	at := len(m.out.Targets)
	m.out.Targets, m.out.WholeWeights = append(m.out.Targets, targets...), m.out.WholeWeights[:at+len(sums)]
	weights := m.out.WholeWeights[at:]
	for k, sum := range sums {
		weights[k] = float32(int64(sum))
	}
}

func (m *merger) endRow(size uint32, mass uint64) {
	m.out.Offsets, m.out.Heads = append(m.out.Offsets, uint32(len(m.out.Targets))), appendWide(append(m.out.Heads, size), mass)
}

// mergeMany loads a bucket, and links each part's records in a list. Then it adds up their
// arcs by target.
func (m *merger) mergeMany(b *bucket) error {
	starts := m.next.layout.NodeStarts
	first, parts := starts[b.first], int(starts[b.end]-starts[b.first])
	newest, arcs, free := m.space[:parts], m.space[parts:2*parts], m.space[2*parts:]
	clear(m.space[:2*parts])
	take := func(n int) (words []uint32) {
		if n > len(free) {
			return make([]uint32, n) // very many workers have each left a chunk of a few records
		}
		words, free = free[:n], free[n:]
		return words
	}
	// A link is a chunk's number, from 1, and a place in it. It takes the place of the record's part.
	m.chunks = append(m.chunks[:0], nil)
	err := m.eachChunk(b, take, func(records []uint32) error {
		for at := 0; at < len(records); {
			i, n := records[at]-first, arcsIn(records[at:])
			records[at], newest[i], arcs[i] = newest[i], uint32(len(m.chunks)<<arcBits|at), arcs[i]+uint32(n)
			at += m.wordsIn(records[at:])
		}
		m.chunks = append(m.chunks, records)
		return nil
	})
	for block := b.first; err == nil && block < b.end; block++ {
		lo, hi := starts[block]-first, starts[block+1]-first
		m.beginBlock(graph.GiantArcs)
		for i := lo; i < hi; i++ {
			size, mass := uint32(0), uint64(0)
			m.tally.begin(int(arcs[i]), m.count)
			for link := newest[i]; link != 0; {
				record := m.chunks[link>>arcBits][link&(1<<arcBits-1):]
				m.addRecord(record, 0, &size, &mass)
				link = record[0]
			}
			m.addArcs()
			m.endRow(size, mass)
		}
		err = m.next.put(block, &m.out)
	}
	return err
}

// mergeOne reads a bucket of one part a chunk at a time, since it may be of any size.
func (m *merger) mergeOne(ctx context.Context, b *bucket) error {
	most := int(min(uint64(b.words>>bit.Of(m.weighted && !m.packs)), b.load, uint64(m.count)))
	if most > m.GiantArcs {
		m.next.giant.Lock()
		defer m.next.giant.Unlock()
		defer m.free()
	}
	m.beginBlock(most)
	size, mass := uint32(0), uint64(0)
	for share := range m.tally.begin(most, m.count) {
		err := m.eachChunk(b, func(n int) []uint32 { return m.space[:n] }, func(records []uint32) error {
			for ; len(records) > 0; records = records[m.wordsIn(records):] {
				m.addRecord(records, share, &size, &mass)
			}
			return context.Cause(ctx)
		})
		if m.addArcs(); err != nil {
			return err
		}
	}
	m.endRow(size, mass)
	return m.next.put(b.first, &m.out)
}
