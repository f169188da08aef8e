package store

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"sort"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
)

// writer is a graph.Writer.
type writer struct {
	dir      string
	spec     graph.Spec
	manifest *manifest
	column   columnWriter
	next     uint32 // node
	arcs     int64  // in the blocks added

	// pending holds the rows that do not yet fill a block.
	pending graph.Block
	// The open shard's part of the manifest.
	sizes  []byte
	digest digest
}

// NewWriter starts or resumes building a store in the folder dir. To make a store,
// use package ingest.
//
// Deprecated: This is for cdbn's own packages, and is not part of the API.
func NewWriter(ctx context.Context, dir string, spec graph.Spec) (_ graph.Writer, err error) {
	spec.BlockArcs = cmp.Or(spec.BlockArcs, graph.BlockArcs)
	w := &writer{dir: dir, spec: spec, manifest: earlierBuild(dir, spec.Weighted)}
	w.column = columnWriter{
		dir:        filepath.Join(dir, shardsName),
		shardBytes: int64(cmp.Or(spec.ShardBytes, shardBytes)),
		finished:   w.shardFinished,
	}
	w.column.setWorkers(spec.Workers, int(w.manifest.Nodes))
	if w.manifest.Shards, err = w.column.resume(ctx, w.manifest.Shards); err != nil {
		return nil, err
	}
	layout, err := w.manifest.layout()
	if err != nil {
		return nil, damaged(filepath.Join(dir, manifestName), err)
	}
	w.next, w.arcs = uint32(layout.Nodes()), layout.Arcs()
	w.pending = graph.Block{First: w.next, Offsets: []uint32{0}}
	if n := len(w.manifest.Shards); n > 0 {
		w.digest = parseDigest(w.manifest.Shards[n-1].Digest)
	}
	durable.Sweep(dir)
	if spec.RowsSoon {
		w.column.begin(0)
	}
	return w, nil
}

// earlierBuild returns a manifest of what is finished in dir.
func earlierBuild(dir string, weighted bool) *manifest {
	m, err := readManifest(dir)
	if err != nil || m.Weighted != weighted || m.IDs == nil || m.IDs.verify(filepath.Join(dir, idsName), true) != nil || m.verifyFileIDs(dir) != nil {
		return &manifest{Format: formatName, Version: formatVersion, Facts: graph.Facts{Weighted: weighted}}
	}
	m.Complete = false
	return m
}

func (w *writer) save() error {
	return durable.WriteJSON(filepath.Join(w.dir, manifestName), w.manifest)
}

func (w *writer) shardFinished(entry shardEntry, last bool) error {
	entry.Sizes, entry.Digest = w.sizes, w.digest.String()
	w.manifest.Shards, w.sizes = append(w.manifest.Shards, entry), nil
	if last {
		return nil
	}
	return w.save()
}

func (w *writer) Next() uint32 { return w.next }

func (w *writer) Arcs() int64 { return w.arcs + int64(w.pending.Arcs()) }

func (w *writer) AddRows(ctx context.Context, rows *graph.Block) error {
	switch {
	case !w.HasIDs():
		return errors.New("store: rows come after the IDs")
	case rows.First != w.next || int64(w.next)+int64(rows.Nodes()) > w.manifest.Nodes:
		return fmt.Errorf("store: got %d rows from node %d, and node %d of %d is next", rows.Nodes(), rows.First, w.next, w.manifest.Nodes)
	case w.spec.Weighted && len(rows.Weights) < int(rows.Offsets[rows.Nodes()]):
		return errors.New("store: rows of a weighted graph lack weights")
	}
	w.next += uint32(rows.Nodes())
	whole := int64(w.next) == w.manifest.Nodes

	// A block ends when the next row does not fit, or at the last node.
	var blocks []graph.Block
	at := 0
	if w.pending.Nodes() > 0 {
		at = w.rowsThatFit(rows, 0, &w.pending)
		w.hold(rows, 0, at)
		if at == rows.Nodes() && !whole {
			return nil
		}
		blocks = append(blocks, w.pending)
	}
	for at < rows.Nodes() {
		end := max(at+1, w.rowsThatFit(rows, at, &graph.Block{Offsets: []uint32{0}}))
		block := graph.Block{First: rows.First + uint32(at), Offsets: rows.Offsets[at : end+1], Targets: rows.Targets}
		if w.spec.Weighted {
			block.Weights = rows.Weights
		}
		if block.Arcs() > graph.MaxDegree {
			return fmt.Errorf("a node has %d neighbours, and the limit is %d", block.Arcs(), graph.MaxDegree)
		}
		if end == rows.Nodes() && !whole && block.Arcs() <= w.spec.BlockArcs {
			break
		}
		blocks, at = append(blocks, block), end
	}
	if err := w.addBlocks(ctx, blocks); err != nil {
		return err
	}
	w.pending = graph.Block{
		First: rows.First + uint32(at), Offsets: w.pending.Offsets[:1], Targets: w.pending.Targets[:0], Weights: w.pending.Weights[:0],
	}
	w.hold(rows, at, rows.Nodes())
	return nil
}

// rowsThatFit returns the end of the rows, from at, that can join block.
func (w *writer) rowsThatFit(rows *graph.Block, at int, block *graph.Block) int {
	most := min(rows.Nodes()-at, w.spec.BlockArcs-block.Nodes())
	return at + sort.Search(most, func(i int) bool {
		return block.Arcs()+int(rows.Offsets[at+i+1]-rows.Offsets[at]) > w.spec.BlockArcs
	})
}

// hold copies rows lo to hi to the end of the pending block.
func (w *writer) hold(rows *graph.Block, lo, hi int) {
	p := &w.pending
	from, to := rows.Offsets[lo], rows.Offsets[hi]
	for _, end := range rows.Offsets[lo+1 : hi+1] {
		p.Offsets = append(p.Offsets, uint32(len(p.Targets))+end-from)
	}
	p.Targets = append(p.Targets, rows.Targets[from:to]...)
	if w.spec.Weighted {
		p.Weights = append(p.Weights, rows.Weights[from:to]...)
	}
}

func (w *writer) addBlocks(ctx context.Context, blocks []graph.Block) error {
	if err := w.column.usable(); err != nil {
		return err
	}
	source := &rowSource{writer: w, first: w.column.next, blocks: blocks, loaded: make([]blockFacts, len(w.column.encoders))}
	return w.column.add(ctx, source.first+len(blocks), source)
}

// rowSource is the blockSource of one call of AddRows.
type rowSource struct {
	writer *writer
	first  int
	blocks []graph.Block
	loaded []blockFacts // by worker
}

type blockFacts struct {
	digest    digest
	maxDegree uint32
	maxWeight float64
}

func (s *rowSource) arcs(b int) int { return s.blocks[b-s.first].Arcs() }

func (s *rowSource) load(worker, b int) error {
	block := &s.blocks[b-s.first]
	if s.writer.spec.Weighted && block.Weights == nil {
		block.Weights = []float64{} // a block without arcs has the column all the same
	}
	degrees := degreesOf(block, s.writer.column.encoders[worker].scratch(block.Nodes()))
	facts := blockFacts{digest: blockDigest(block, degrees), maxDegree: slices.Max(degrees)}
	if block.Weights != nil && block.Arcs() > 0 {
		facts.maxWeight = slices.Max(block.Weights[block.Offsets[0]:block.Offsets[block.Nodes()]])
	}
	s.loaded[worker] = facts
	return nil
}

func (s *rowSource) encode(_, b, piece int, e *encoder) {
	e.encodeEdges(&e.out, b, piece, &s.blocks[b-s.first])
}

func (s *rowSource) added(worker, b int) {
	w, block, facts := s.writer, &s.blocks[b-s.first], s.loaded[worker]
	w.sizes = binary.AppendUvarint(binary.AppendUvarint(w.sizes, uint64(block.Nodes())), uint64(block.Arcs()))
	w.arcs += int64(block.Arcs())
	w.digest = w.digest.then(facts.digest)
	w.manifest.MaxDegree = max(w.manifest.MaxDegree, int64(facts.maxDegree))
	w.manifest.MaxWeight = max(w.manifest.MaxWeight, facts.maxWeight)
}

func (w *writer) Publish(dir string, origin graph.Origin, replace bool) (graph.Facts, error) {
	m := w.manifest
	if err := errors.Join(w.column.usable(), w.column.finish(true)); err != nil {
		return graph.Facts{}, err
	}
	m.Complete, m.Edges, m.Origin = true, w.arcs/2, origin
	if _, err := m.layout(); err != nil {
		return graph.Facts{}, fmt.Errorf("store: the rows added are not those of a graph of %d nodes", m.Nodes)
	}
	m.Fingerprint = w.digest.then(parseDigest(m.IDs.Digest)).String()
	if err := durable.WriteFile(filepath.Join(w.dir, lockName), nil); err != nil {
		return graph.Facts{}, err
	}
	if err := w.save(); err != nil {
		return graph.Facts{}, err
	}
	return m.Facts, publish(w.dir, dir, replace)
}

func (w *writer) Close() error { return w.column.finish(false) }
