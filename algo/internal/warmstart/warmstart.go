// Package warmstart starts a run from an earlier result, and says afterwards what
// became of that result's communities.
package warmstart

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/internal/progress"
)

// chunkValues is how many labels, or bytes of names, are kept as one array.
const chunkValues = 1 << 16

// Start is the stage that gives each node its community in an earlier result.
//
// That result waits in scratch files, because counting needs all the memory, and
// the file that it came from may be a pipe or about to be replaced.
type Start struct {
	stage.Stateless
	path string

	communities int
	grown       bool
	labels      *spool.Spool[uint32] // by node: a community, or partition.Absent
	names       *spool.Spool[byte]   // of the communities, each after its length
	labelPlaces []spool.Place
	namePlaces  []spool.Place
}

// New returns the stage for the result at path. Read must come before Run.
func New(s *stage.Shared, path string) *Start {
	return &Start{Stateless: stage.Stateless{Shared: s}, path: path}
}

func (*Start) Phase() string  { return "initialise" }
func (*Start) String() string { return "the initial labels" }

func (s *Start) Need() stage.Need {
	return stage.Need{Bytes: mem.Reserve() + s.Graph.ReadBytes(1) + mappingBytes*int64(s.Nodes())}
}

// Grown reports whether the graph has nodes that the earlier result lacks.
func (s *Start) Grown() bool { return s.grown }

// load reads the file. A budget that is too small is refused with one that is also
// enough for the rest of the run, which needs least.
func (s *Start) load(ctx context.Context, arena *mem.Arena, budget, least int64, onLines func(int64)) (*partition.Partition, error) {
	p, err := partition.Load(ctx, s.path, s.Graph, arena, partition.Options{Memory: budget, Partial: true, OnLines: onLines})
	if small, ok := errors.AsType[*mem.TooSmallError](err); ok {
		small.Need = max(small.Need, least)
	}
	return p, err
}

// LeastMemory returns the budget for reading the file, or least if that is more.
func (s *Start) LeastMemory(ctx context.Context, least int64) (int64, error) {
	var arena mem.Arena
	defer arena.Free()
	// Every file refuses a budget of one byte, with the budget that it needs.
	_, err := s.load(ctx, &arena, 1, least, nil)
	if small, ok := errors.AsType[*mem.TooSmallError](err); ok {
		return small.Need, nil
	}
	return least, err
}

// Read reads the earlier result, and says how its nodes differ from the graph's. It
// gives open a fingerprint that depends on the partition alone, however the file
// spells and orders it. open must set Shared.Dir, where the result is then kept.
func (s *Start) Read(ctx context.Context, least int64, open func(fingerprint string) error) error {
	var arena mem.Arena
	defer arena.Free()
	s.Progress.Start(progress.Event{Phase: "read", Detail: s.path, Unit: "lines"})
	p, err := s.load(ctx, &arena, s.Budget, least, s.Progress.Add)
	if err != nil {
		return err
	}
	if n := p.Missing.Count; n > 0 {
		s.Progress.Noticef("new nodes, which %s lacks and which start alone: %d, such as %q", s.path, n, p.Missing.First)
	}
	if n := p.Unknown.Count; n > 0 {
		s.Progress.Noticef("warning: unknown nodes in %s, which the graph lacks and which are ignored: %d, such as %q", s.path, n, p.Unknown.First)
	}
	if err := open(fmt.Sprintf("%x", xxh3.Hash128(mem.Bytes(p.Of)).Bytes())); err != nil {
		return err
	}
	return s.keep(p)
}

// keep puts p in scratch files.
func (s *Start) keep(p *partition.Partition) error {
	s.communities, s.grown = p.Communities, p.Missing.Count > 0
	s.labels, s.names = spool.New[uint32](filepath.Join(s.Dir, "start"), nil), spool.New[byte](filepath.Join(s.Dir, "names"), nil)
	for chunk := range slices.Chunk(p.Of, chunkValues) {
		place, err := s.labels.Put(chunk)
		if err != nil {
			return err
		}
		s.labelPlaces = append(s.labelPlaces, place)
	}
	var names, name []byte
	for c := range p.Communities {
		name = p.AppendName(name[:0], uint32(c))
		if names = append(binary.AppendUvarint(names, uint64(len(name))), name...); len(names) >= chunkValues || c == p.Communities-1 {
			place, err := s.names.Put(names)
			if err != nil {
				return err
			}
			names, s.namePlaces = names[:0], append(s.namePlaces, place)
		}
	}
	return nil
}

// Discard removes the scratch files, once the mapping is no longer wanted.
func (s *Start) Discard() {
	if s != nil && s.labels != nil {
		s.labels.Close()
		s.names.Close()
	}
}

// eachLabel calls fn with every node's earlier community, or partition.Absent.
func (s *Start) eachLabel(ctx context.Context, fn func(node int, community uint32)) error {
	var buffer mem.Buffer[uint32]
	defer buffer.Free()
	for i, place := range s.labelPlaces {
		chunk, err := s.labels.Get(place, buffer.Take)
		if err = errors.Join(err, context.Cause(ctx)); err != nil {
			return err
		}
		for k, community := range chunk {
			fn(i*chunkValues+k, community)
		}
	}
	return nil
}

// eachName calls fn with every earlier community and its name.
func (s *Start) eachName(fn func(community int, name []byte) error) error {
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

// Run gives each node its earlier community, and each new node a label of its own.
func (s *Start) Run(ctx context.Context) error {
	labels, next := s.Labels(), uint32(s.communities)
	return s.eachLabel(ctx, func(node int, community uint32) {
		if community == partition.Absent {
			community = next
			next++
		}
		labels[node] = community
	})
}
