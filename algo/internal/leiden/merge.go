package leiden

import (
	"context"
	"math"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
)

// merger is one worker's space for turning a bucket into rows.
type merger struct {
	*contraction
	tally  *tally
	chunks [][]uint32

	loaded, sorted, bounds mem.Buffer[uint32]
	loops                  mem.Buffer[uint64]

	rows
}

// rows is consecutive rows of a level.
type rows struct{ ends, targets, weights []uint32 }

// add appends an arc of any weight, or none if that is 0.
func (r *rows) add(target uint32, weight uint64) {
	for ; weight > 0; weight -= min(weight, math.MaxUint32) {
		r.targets, r.weights = append(r.targets, target), append(r.weights, uint32(min(weight, math.MaxUint32)))
	}
}

// merge adds the rows of every bucket to next.
func (c *contraction) merge(ctx context.Context, next *level) error {
	c.announce(0, len(c.buckets))
	mergers := make([]*merger, len(c.workers))
	for w := range mergers {
		mergers[w] = &merger{contraction: c, tally: &c.workers[w].tally}
		defer mergers[w].free()
	}
	clear(c.volumes[:c.count])
	_, err := parallel.Ordered(ctx, len(mergers), len(c.buckets),
		func(w, i int) error {
			if b := c.buckets[i]; b.load <= c.load {
				return mergers[w].sort(b)
			}
			return nil
		},
		func(w, i int) error {
			defer c.Progress.Add(1)
			m := mergers[w]
			if b := c.buckets[i]; b.load > c.load {
				return m.stream(ctx, b, next)
			}
			return next.add(m.ends, m.targets, m.weights)
		})
	if err != nil {
		return err
	}
	return next.flush()
}

func (m *merger) free() {
	m.loaded.Free()
	m.sorted.Free()
	m.bounds.Free()
	m.loops.Free()
}

// sort brings each part's records together, and adds up their arcs by target.
func (m *merger) sort(b *bucket) error {
	load, parts := int(b.load), int(b.end-b.first)
	space := m.loaded.Take(max(b.words, 2*load))
	free := space
	ends, loops := m.bounds.Take(parts), m.loops.Take(parts)
	clear(ends)
	clear(loops)
	m.chunks = m.chunks[:0]
	take := func(n int) (words []uint32) {
		words, free = free[:n], free[n:]
		return words
	}
	err := m.eachChunk(b, take, func(records []uint32) error {
		for m.chunks = append(m.chunks, records); len(records) > 0; records = records[recordWords+m.width*int(records[1]):] {
			ends[records[0]-b.first] += records[1]
			loops[records[0]-b.first] += wide(records[2:])
		}
		return nil
	})
	if err != nil {
		return err
	}
	targets, weights := m.group(b, ends)

	// The records are no longer needed, and the rows take their place.
	m.rows = rows{ends: ends, targets: space[:0:load], weights: space[load:load]}
	start := uint32(0)
	for i, end := range ends {
		m.add(b.first+uint32(i), loops[i])
		m.addRow(targets[start:end], from(weights, start))
		start, ends[i] = end, uint32(len(m.targets))
	}
	return nil
}

// group returns the loaded arcs in order of their parts. It turns each part's
// number of arcs into where they end.
func (m *merger) group(b *bucket, ends []uint32) (targets, weights []uint32) {
	arcs := uint32(0)
	for i, n := range ends {
		ends[i], arcs = arcs, arcs+n
	}
	if targets = m.sorted.Take(m.width * int(arcs)); m.width > 1 {
		weights = targets[arcs:]
	}
	for _, records := range m.chunks {
		for len(records) > 0 {
			end, n := &ends[records[0]-b.first], records[1]
			records = records[recordWords:]
			copy(targets[*end:], records[:n])
			if records = records[n:]; weights != nil {
				copy(weights[*end:], records[:n])
				records = records[n:]
			}
			*end += n
		}
	}
	return targets, weights
}

func (m *merger) addRow(targets, weights []uint32) {
	ts, ws := m.targets, m.weights // in registers, since this loop is hot
	for share := range m.tally.begin(min(len(targets), m.count)) {
		for _, slot := range m.tally.count(targets, weights, share) {
			if target, weight := m.tally.take(slot); weight-1 < math.MaxUint32 {
				ts, ws = append(ts, target), append(ws, uint32(weight))
			} else {
				m.targets, m.weights = ts, ws
				m.add(target, weight)
				ts, ws = m.targets, m.weights
			}
		}
	}
	m.targets, m.weights = ts, ws
}

// stream adds the row of a part whose records are too many to load. It adds them
// up in the volumes, which one worker at a time can use.
func (m *merger) stream(ctx context.Context, b *bucket, next *level) error {
	var arena mem.Arena
	defer arena.Free()
	most := int(min(b.load, uint64(m.count))) + mostExtraArcs
	space := mem.Make[uint32](&arena, most)
	touched, sums, loop := space[mostExtraArcs:mostExtraArcs], m.volumes, uint64(0)
	err := m.eachChunk(b, m.loaded.Take, func(records []uint32) error {
		for ; len(records) > 0; records = records[recordWords+m.width*int(records[1]):] {
			loop += wide(records[2:])
			n := int(records[1])
			for k, target := range records[recordWords:][:n] {
				weight := uint64(1)
				if m.width > 1 {
					weight = uint64(records[recordWords+n+k])
				}
				if sums[target] == 0 && weight > 0 {
					touched = append(touched, target)
				}
				sums[target] += weight
			}
		}
		return context.Cause(ctx)
	})
	// The targets start far enough behind touched never to catch up with it.
	row := rows{targets: space[:0], weights: mem.Make[uint32](&arena, most)[:0]}
	row.add(b.first, loop)
	for _, target := range touched {
		row.add(target, sums[target])
		sums[target] = 0
	}
	if err != nil {
		return err
	}
	return next.add([]uint32{uint32(len(row.targets))}, row.targets, row.weights)
}
