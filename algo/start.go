package algo

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/internal/progress"
)

// startChunk is how many labels, or bytes of names, are kept as one array.
const startChunk = 1 << 16

// start is the earlier result that a run begins from. It waits in scratch files,
// since counting needs all the memory, and the file that it came from may be a
// pipe or about to be replaced.
type start struct {
	communities int
	grown       bool                 // whether the graph has nodes that it lacks
	labels      *spool.Spool[uint32] // by node: a community, or partition.Absent
	names       *spool.Spool[byte]   // of the communities, each after its length
	labelPlaces []spool.Place
	namePlaces  []spool.Place
}

// loadStart reads an earlier result. A budget that is too small is refused with
// one that is also enough for the run, which needs least.
func loadStart(ctx context.Context, g graph.Stored, path string, arena *mem.Arena, budget, least int64, onLines func(int64)) (*partition.Partition, error) {
	p, err := partition.Load(ctx, path, g, arena, partition.Options{Memory: budget, Partial: true, OnLines: onLines})
	if small, ok := errors.AsType[*mem.TooSmallError](err); ok {
		small.Need = max(small.Need, least)
	}
	return p, err
}

// fingerprintOf identifies a partition, however its file spelled and ordered it.
func fingerprintOf(p *partition.Partition) string {
	return fmt.Sprintf("%x", xxh3.Hash128(mem.Bytes(p.Of)).Bytes())
}

// readStart loads an earlier result, and says how its nodes differ from the graph's.
func (r *run) readStart(ctx context.Context, path string, arena *mem.Arena) (*partition.Partition, error) {
	least, err := leastMemory(r.graph, r.question)
	if err != nil {
		return nil, err
	}
	r.progress.Start(progress.Event{Phase: "read", Detail: path, Unit: "lines"})
	p, err := loadStart(ctx, r.graph, path, arena, r.budget, least, r.progress.Add)
	if err != nil {
		return nil, err
	}
	if n := p.Missing.Count; n > 0 {
		r.progress.Noticef("new nodes, which %s lacks and which start alone: %d, such as %q", path, n, p.Missing.First)
	}
	if n := p.Unknown.Count; n > 0 {
		r.progress.Noticef("unknown nodes in %s, which the graph lacks and which are ignored: %d, such as %q", path, n, p.Unknown.First)
	}
	return p, nil
}

// keepStart puts p in scratch files in dir.
func keepStart(dir string, p *partition.Partition) (s *start, err error) {
	s = &start{
		communities: p.Communities,
		grown:       p.Missing.Count > 0,
		labels:      spool.New[uint32](filepath.Join(dir, "start"), nil),
		names:       spool.New[byte](filepath.Join(dir, "names"), nil),
	}
	for chunk := range slices.Chunk(p.Of, startChunk) {
		place, err := s.labels.Put(chunk)
		if err != nil {
			return s, err
		}
		s.labelPlaces = append(s.labelPlaces, place)
	}
	var names, name []byte
	for c := range p.Communities {
		name = p.AppendName(name[:0], uint32(c))
		if names = append(binary.AppendUvarint(names, uint64(len(name))), name...); len(names) >= startChunk || c == p.Communities-1 {
			place, err := s.names.Put(names)
			if err != nil {
				return s, err
			}
			names, s.namePlaces = names[:0], append(s.namePlaces, place)
		}
	}
	return s, nil
}

func (s *start) close() {
	if s != nil {
		s.labels.Close()
		s.names.Close()
	}
}

// eachLabel calls fn with every node's earlier community, or partition.Absent.
func (s *start) eachLabel(ctx context.Context, fn func(node int, community uint32)) error {
	var buffer mem.Buffer[uint32]
	defer buffer.Free()
	for i, place := range s.labelPlaces {
		chunk, err := s.labels.Get(place, buffer.Take)
		if err = errors.Join(err, context.Cause(ctx)); err != nil {
			return err
		}
		for k, community := range chunk {
			fn(i*startChunk+k, community)
		}
	}
	return nil
}

// eachName calls fn with every earlier community and its name.
func (s *start) eachName(fn func(community int, name []byte) error) error {
	var buffer mem.Buffer[byte]
	defer buffer.Free()
	community := 0
	for _, place := range s.namePlaces {
		names, err := s.names.Get(place, buffer.Take)
		for ; err == nil && len(names) > 0; community++ {
			length, n := binary.Uvarint(names)
			err, names = fn(community, names[n:][:length]), names[n+int(length):]
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// adopt gives each node its earlier community, and each new node a label of its own.
func (s *start) adopt(ctx context.Context, labels []uint32) error {
	next := uint32(s.communities)
	return s.eachLabel(ctx, func(node int, community uint32) {
		if community == partition.Absent {
			community = next
			next++
		}
		labels[node] = community
	})
}
