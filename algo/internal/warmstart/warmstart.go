// Package warmstart starts a run from an earlier result, and says afterwards what
// became of that result's communities.
package warmstart

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/textio"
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
	Options

	grown      bool
	columns    []*column // the communities, and then any levels
	picked     int       // see Picked
	levelsHash xxh3.Hasher
	labels     *spool.Spool[uint32]
	text       *spool.Spool[byte]
	changes    []spool.Place // the rows of the mapping, once numbers have been kept
}

// Options says what is wanted of the earlier result besides its communities.
type Options struct {
	KeepNumbers bool
	WithLevels  bool // its levels are read too
}

// column is one partition of the earlier result. Its communities are in order of falling size.
type column struct {
	heading     string
	communities int
	labels      []spool.Place // by node: a community, or partition.Absent
	names       []spool.Place // of the communities, each after its length
	numbering
}

// New returns the stage for the result at path. Read must come before Run.
func New(s *stage.Shared, path string, o Options) *Start {
	return &Start{Stateless: stage.Stateless{Shared: s}, path: path, Options: o}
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
	o := partition.Options{Memory: budget, Partial: true, Levels: s.WithLevels, OnLines: onLines}
	if s.KeepNumbers {
		o.OnUnknown = func(k int, label []byte) { s.column(k).lose(label) }
	}
	p, err := partition.Load(ctx, s.path, s.Graph, arena, o)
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
		s.Progress.Noticef("new-nodes", "new nodes, which %s{path} lacks and which start alone: %d{count}, such as %q{example}", s.path, n, p.Missing.First)
	}
	p.WarnOfUnknown(s.path, s.Progress.Say)
	if err := open(fmt.Sprintf("%x", xxh3.Hash128(mem.Bytes(p.Of)).Bytes())); err != nil {
		return err
	}
	return s.keep(p)
}

// column returns column k, which it makes if need be.
func (s *Start) column(k int) *column {
	for len(s.columns) <= k {
		s.columns = append(s.columns, new(column))
	}
	return s.columns[k]
}

// keep puts p in scratch files.
func (s *Start) keep(p *partition.Partition) error {
	s.grown = p.Missing.Count > 0
	s.labels, s.text = spool.New[uint32](filepath.Join(s.Dir, "start"), nil), spool.New[byte](filepath.Join(s.Dir, "names"), nil)
	err := s.keepColumn(s.column(0), communityHeading, p.Sizes, p.Labels, func(node int) uint32 { return p.Of[node] })
	if err != nil || s.KeepNumbers && p.NoHierarchy != nil {
		return cmp.Or(err, p.NoHierarchy)
	}
	if p.NoHierarchy != nil {
		s.Progress.Warnf("new-levels", "%v; new levels take their place", p.NoHierarchy)
	}
	if s.picked = -1; p.Hierarchy == nil {
		return nil
	}
	for k, level := range p.Hierarchy.Levels {
		if p.Hierarchy.Equals(k, p) {
			s.picked = k
		}
		of := func(node int) uint32 { return p.Hierarchy.CommunityOf(node, k) }
		if err := s.keepColumn(s.column(k+1), levelHeading(level.Number), level.Sizes, level.Labels, of); err != nil {
			return err
		}
	}
	return nil
}

func (s *Start) keepColumn(c *column, heading string, sizes []uint32, names partition.Labels, of func(node int) uint32) error {
	c.heading, c.communities, c.scale = heading, len(sizes), scaleOf(sizes)
	chunk := make([]uint32, 0, chunkValues)
	for node := range s.Nodes() {
		if chunk = append(chunk, of(node)); len(chunk) == chunkValues || node == s.Nodes()-1 {
			place, err := s.labels.Put(chunk)
			if err != nil {
				return err
			}
			_, _ = s.levelsHash.Write(mem.Bytes(chunk)) // it cannot fail
			chunk, c.labels = chunk[:0], append(c.labels, place)
		}
	}
	out := textWriter{to: s.text}
	var name []byte
	for community := range c.communities {
		if name = names.AppendName(name[:0], uint32(community)); s.KeepNumbers && !c.use(name) {
			return message.Errorf("%s has the %s %s, but --keep-numbers can keep only whole numbers from 0 to %d", s.path, heading, textio.Quote(name), highestNumber)
		}
		out.add(append(binary.AppendUvarint(out.text, uint64(len(name))), name...))
	}
	var err error
	c.names, err = out.finish()
	return err
}

// textWriter puts text in a spool, and never cuts what was added at once.
type textWriter struct {
	to     *spool.Spool[byte]
	text   []byte
	places []spool.Place
	err    error
}

// add takes w.text with more appended.
func (w *textWriter) add(text []byte) {
	if w.text = text; len(text) >= chunkValues {
		w.flush()
	}
}

func (w *textWriter) flush() {
	if w.err == nil && len(w.text) > 0 {
		var place spool.Place
		place, w.err = w.to.Put(w.text)
		w.places = append(w.places, place)
	}
	w.text = w.text[:0]
}

func (w *textWriter) finish() ([]spool.Place, error) {
	w.flush()
	return w.places, w.err
}

// Discard removes the scratch files, once the mapping is no longer wanted.
func (s *Start) Discard() {
	if s != nil && s.labels != nil {
		s.labels.Close()
		s.text.Close()
	}
}

// eachLabel calls fn with every node's earlier community, or partition.Absent.
func (s *Start) eachLabel(ctx context.Context, c *column, fn func(node int, community uint32)) error {
	var buffer mem.Buffer[uint32]
	defer buffer.Free()
	for i, place := range c.labels {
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
func (s *Start) eachName(c *column, fn func(community int, name []byte) error) error {
	var buffer mem.Buffer[byte]
	defer buffer.Free()
	community := 0
	for _, place := range c.names {
		names, err := s.text.Get(place, buffer.Take)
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

// Run gives each node its earlier community.
func (s *Start) Run(ctx context.Context) error { return s.label(ctx, s.columns[0], s.Labels()) }

// label gives each node its community in a column, and each new node a label of its own.
func (s *Start) label(ctx context.Context, c *column, labels []uint32) error {
	next := uint32(c.communities)
	return s.eachLabel(ctx, c, func(node int, community uint32) {
		if community == partition.Absent {
			community = next
			next++
		}
		labels[node] = community
	})
}
