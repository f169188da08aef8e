package store

import (
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
)

// These targets go in behind the checksums, which would stop every mutation.

func FuzzBlock(f *testing.F) {
	const nodes = 5000
	sample := &graph.Block{First: 7, Offsets: []uint32{0, 300, 300, 400}}
	for k := range uint32(400) {
		sample.Targets, sample.Weights = append(sample.Targets, k%300*3+k%2), append(sample.Weights, float64(k%5))
	}
	var out values
	c := codec{nodes: nodes}
	c.encodeEdges(&out, 0, 0, sample)
	c.encodeCounts(&out, 0, 0, sample.Targets)
	for i := range out.keys {
		f.Add(out.value(i)[:len(out.value(i))-4], uint8(3), uint16(400))
	}
	f.Fuzz(func(t *testing.T, payload []byte, rows uint8, arcs uint16) {
		c := codec{nodes: nodes}
		_ = c.decodeCounts(make([]uint32, arcs), payload)
		_ = c.decodeWeights(make([]float64, arcs), payload)
		block := &graph.Block{First: 7, Offsets: make([]uint32, int(rows)+1), Targets: make([]uint32, arcs)}
		if c.decodeTargets(block, int(arcs), 0, payload) != nil {
			return
		}
		if !slices.IsSorted(block.Offsets) || block.Arcs() != int(arcs) || arcs > 0 && slices.Max(block.Targets) >= nodes {
			t.Errorf("accepted a block that is out of bounds: %+v", block)
		}
	})
}

func FuzzIDs(f *testing.F) {
	f.Add((&idChunk{low: []uint32{1, 2, 9}, high: []uint32{0, 0, 4}}).encode(idInts, nil))
	f.Add((&idChunk{low: []uint32{1, 3}, text: []byte("abcd")}).encode(idNames, nil))
	f.Fuzz(func(t *testing.T, data []byte) {
		var c idChunk
		if c.decode(idInts, data) == nil && len(c.low) != len(c.high) {
			t.Errorf("%d low halves and %d high", len(c.low), len(c.high))
		}
		if c.decode(idNames, data) == nil {
			total := 0
			for _, length := range c.low {
				total += int(length)
			}
			if total != len(c.text) {
				t.Errorf("names of %d bytes in a text of %d", total, len(c.text))
			}
		}
	})
}

func FuzzManifest(f *testing.F) {
	f.Add([]byte(`{"format":"cdbn-store","format_version":1,"complete":true,"nodes":2,"edges":1,"ids":{},"shards":[{"blocks":1,"sizes":"AgI="}]`))
	f.Fuzz(func(t *testing.T, body []byte) {
		m, err := parseManifest("manifest.json", durable.Seal(body))
		if err != nil {
			return
		}
		layout, err := m.layout()
		if err == nil && m.Complete && (int64(layout.Nodes()) != m.Nodes || layout.Blocks() != blocksIn(m.Shards) || !slices.IsSorted(layout.NodeStarts)) {
			t.Errorf("accepted %+v with the layout %+v", m, layout)
		}
	})
}
