// Package fixed gives every node one of the labels that a few fixed nodes have.
//
// The method is in rule.go. spread.go runs its rounds, and reach.go deals with the nodes
// that those do not get to.
package fixed

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/algo/internal/checkpoint"
	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/internal/progress"
)

// Labelling holds the fixed labels, and what its stages find beside Shared.Labels.
// Labels are numbered by the falling number of their fixed nodes.
type Labelling struct {
	*stage.Shared
	path   string
	format partition.Format

	FixedNodes int
	Count      int // of labels
	names      partition.Labels
	// given has each node's fixed label or partition.Absent, by block. It is on disk,
	// since the rounds need all the memory.
	given  *spool.Spool[uint32]
	places []spool.Place

	confidence []uint16 // by node, up to resultfile.Certain; 0 until a label reaches the node
	labelOf    []uint32 // by community; see Finish
	arena      mem.Arena
}

// New returns the Labelling for the file at path. Read must come before any of its stages runs.
func New(s *stage.Shared, path string, format partition.Format) *Labelling {
	return &Labelling{Shared: s, path: path, format: format}
}

// Stages returns the stages that label the nodes, followed by the later ones of the run,
// whose checkpoints then hold the confidences too.
func (l *Labelling) Stages(later ...stage.Stage) []stage.Stage {
	stages := []stage.Stage{&spread{Labelling: l}}
	for _, s := range append([]stage.Stage{reach{stage.Stateless{Shared: l.Shared}, l}}, later...) {
		stages = append(stages, withConfidence{s, l})
	}
	return stages
}

type withConfidence struct {
	stage.Stage
	of *Labelling
}

func (s withConfidence) Contents() checkpoint.Contents {
	c := s.Stage.Contents()
	c.Bytes = append(c.Bytes, mem.Bytes(s.of.confidences()))
	return c
}

func (l *Labelling) confidences() []uint16 {
	if l.confidence == nil {
		l.confidence = mem.Make[uint16](&l.arena, l.Nodes())
	}
	return l.confidence
}

// heldBytes is the memory that stays to the end of the run, for the confidences and the names.
func (l *Labelling) heldBytes(nameBytes int64) int64 { return 2*int64(l.Nodes()) + nameBytes }

// load reads the file. A budget that is too small is refused with one that is enough for
// the whole run, whose hungriest stage is the spreading.
func (l *Labelling) load(ctx context.Context, arena *mem.Arena, budget int64, onLines func(int64)) (*partition.Partition, error) {
	return partition.LoadFixed(ctx, l.path, l.Graph, arena, partition.Options{Memory: budget, Format: l.format, OnLines: onLines},
		func(labels int, nameBytes int64) int64 { return l.spreadBytes(1, labels) + l.heldBytes(nameBytes) })
}

// LeastMemory returns the smallest budget for the run.
func (l *Labelling) LeastMemory(ctx context.Context) (int64, error) {
	var arena mem.Arena
	defer arena.Free()
	// Every file refuses a budget of one byte, with the budget that it needs.
	_, err := l.load(ctx, &arena, 1, nil)
	if small, ok := errors.AsType[*mem.TooSmallError](err); ok {
		return small.Need, nil
	}
	return 0, err
}

// Read reads the fixed labels, and takes what it holds out of Shared.Budget. It gives open a
// fingerprint of which nodes share a label. open must set Shared.Dir.
func (l *Labelling) Read(ctx context.Context, open func(fingerprint string) error) error {
	var arena mem.Arena
	defer arena.Free()
	l.Progress.Start(progress.Event{Phase: "read", Detail: l.path, Unit: "lines"})
	p, err := l.load(ctx, &arena, l.Budget, l.Progress.Add)
	if err != nil {
		return err
	}
	l.FixedNodes, l.Count, l.names = int(p.Nodes), p.Communities, p.Clone(&l.arena)
	l.Budget -= l.heldBytes(l.names.TextBytes())
	l.remark(p)
	if err := open(fmt.Sprintf("%x", xxh3.Hash128(mem.Bytes(p.Of)).Bytes())); err != nil {
		return err
	}
	layout := l.Graph.Layout()
	l.given, l.places = spool.New[uint32](filepath.Join(l.Dir, "fixed"), nil), make([]spool.Place, layout.Blocks())
	for b := range l.places {
		lo, hi := layout.Range(b)
		if l.places[b], err = l.given.Put(p.Of[lo:hi]); err != nil {
			return err
		}
	}
	return nil
}

// remark says what the user should know of the file.
func (l *Labelling) remark(p *partition.Partition) {
	l.Progress.Noticef("read", "read %s{path} as %s", l.path, p.Reading)
	p.WarnOfUnknown(l.path, l.Progress.Say)
	if p.Alike != nil {
		l.Progress.Warnf("lookalike-labels", "%s{path} has the labels %q{label} and %q{other}, which count as two", l.path, p.Alike[0], p.Alike[1])
	}
	if l.Count == 1 {
		l.Progress.Warnf("one-label", "%s{path} has only the label %q{label}, so every node that it reaches gets that: fix some nodes of another kind too", l.path, p.Name(0))
	}
}

// Finish finds the label of each community, once Shared.Labels holds their numbers. It
// returns how many nodes have no label.
func (l *Labelling) Finish() (unlabelled int, err error) {
	community := l.Labels()
	l.labelOf = mem.Make[uint32](&l.arena, l.Findings.Communities)
	for c := range l.labelOf {
		l.labelOf[c] = partition.Absent
	}
	var buffer mem.Buffer[uint32]
	defer buffer.Free()
	for b, place := range l.places {
		given, err := l.given.Get(place, buffer.Take)
		if err != nil {
			return 0, err
		}
		for i, c := range community[l.Graph.Layout().NodeStarts[b]:][:len(given)] {
			l.labelOf[c] = min(l.labelOf[c], given[i])
		}
	}
	for _, c := range community {
		if l.labelOf[c] == partition.Absent {
			unlabelled++
		}
	}
	return unlabelled, nil
}

// Label appends a node's label, if it has one, and returns its confidence too. It comes after Finish.
func (l *Labelling) Label(dst []byte, node uint32) (_ []byte, confidence uint16) {
	if label := l.labelOf[l.Labels()[node]]; label != partition.Absent {
		dst = l.names.AppendName(dst, label)
	}
	return dst, l.confidence[node]
}

// Discard frees everything, once the result is no longer wanted.
func (l *Labelling) Discard() {
	if l == nil {
		return
	}
	if l.given != nil {
		l.given.Close()
	}
	l.confidence, l.labelOf, l.names = nil, nil, partition.Labels{}
	l.arena.Free()
}
