package update

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/ingest/internal/build"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/store"
)

// partPrefix starts the names of the parts' stores.
const partPrefix = "part-"

// role is what a part does to the store.
type role int

const (
	adds role = iota
	removesEdges
	removesNodes
)

// part is one path of Changes.
type part struct {
	graph.Change
	name string
	role role
	job  *build.Job

	// These are set once it is read.
	graph     graph.Stored // nil if it has no nodes
	sources   []graph.Source
	weighted  bool     // it was read with its weights or distances
	inherited bool     // it was read with flags that only the store gave
	doubled   bool     // its IDs had their sides already, and have been given them again
	nodes     []uint32 // the number of each of its nodes in the new graph, or unknown
}

// findParts finds the files, and the faults that show before anything is written.
func (u *update) findParts(ctx context.Context) (err error) {
	if u.ids, err = styleOf(ctx, u.old); err != nil {
		return err
	}
	switch o := &u.options; {
	case u.old.Weighted() && o.Threshold.Bound == format.MaxDistance:
		return message.Errorf("%s has weights, and --max-distance makes edges without any", u.old.Dir())
	case u.changes.UnitWeights && o.Threshold.Bound != 0:
		return message.Errorf("--unit-weights reads no values, so it cannot go with %s", o.Threshold.Spell())
	case !u.old.Weighted() && (o.Weighted || u.changes.UnitWeights) && (u.threshold().Bound != format.MaxDistance || o.AddReverse):
		return message.Errorf("%s has no weights, and an update cannot give it any: leave out the flags for weights, or ingest the graph again with --weighted", u.old.Dir())
	case u.changes.UnitWeights && (o.Weight != "" || o.AddReverse):
		return message.Errorf("--unit-weights cannot go with --weight-column or --add-reverse")
	case o.Bipartite && u.ids.sides == 0:
		return message.Errorf("%s has only one kind of node: leave out --bipartite", u.old.Dir())
	}
	if err := u.require(build.LeastRoom(u.old.Weighted()), u.mostBytes(0), "update this graph"); err != nil {
		return err
	}
	count := 0
	for kind, paths := range [][]string{adds: u.changes.Add, removesEdges: u.changes.Remove, removesNodes: u.changes.RemoveNodes} {
		for _, path := range paths {
			if err := u.findPart(path, role(kind), filepath.Join(u.work, fmt.Sprint(partPrefix, count))); err != nil {
				return err
			}
			count++
		}
	}
	return nil
}

// findPart adds the part at a path, whose store is to be dir.
func (u *update) findPart(path string, role role, dir string) error {
	j := build.NewJob(dir, u.plan, u.tracker)
	if err := j.FindInputs([]string{path}); err != nil {
		return err
	}
	p := &part{Change: graph.Change{Path: build.StreamPath}, name: j.InputNames(), role: role, job: j}
	if j.Repeatable() {
		p.Path, p.name = j.Roots()[0], path
	}
	if j.Repeatable() && slices.ContainsFunc(u.parts, func(q *part) bool { return q.Path == p.Path && q.role == p.role }) {
		u.tracker.Noticef("named-twice", "%s{path} is named twice, and is read once", path)
		return nil
	}
	u.parts = append(u.parts, p)
	return nil
}

// ingestAnew runs a job, in place of any store that other inputs have left in its folder.
// It returns nil if there are no nodes.
func (u *update) ingestAnew(ctx context.Context, j *build.Job) (graph.Stored, error) {
	made, err := j.Run(ctx)
	if errors.Is(err, fs.ErrExist) {
		if err = os.RemoveAll(j.Dir()); err == nil {
			made, err = j.Run(ctx)
		}
	}
	if errors.Is(err, build.ErrNoChanges) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	u.summary.Resumed = u.summary.Resumed || made.Resumed || made.Reused
	return u.open(j.Dir(), store.Options{})
}

// readParts gives each part its store.
func (u *update) readParts(ctx context.Context) (err error) {
	for _, p := range u.parts {
		if err := u.chooseReading(ctx, p); err != nil {
			return err
		}
		if p.graph, err = u.ingestAnew(ctx, p.job); err != nil {
			return u.explain(p, err)
		} else if p.graph == nil && p.role == removesNodes {
			u.tracker.Warnf("no-nodes", "%s{path} has no nodes", p.name)
			continue
		} else if p.graph == nil {
			u.tracker.Warnf("no-edges", "%s{path} has no edges", p.name)
			continue
		}
		facts := p.graph.Facts()
		p.Fingerprint, p.sources = facts.Fingerprint, facts.Origin.Sources
		if u.old.Weighted() {
			if p.Digest, err = u.digestOfPart(ctx, p.graph); err != nil {
				return err
			}
		}
		if p.role == adds {
			u.summary.SelfLoops += facts.Origin.SelfLoops
		}
		if u.ids.sides == 0 || p.role == removesNodes {
			continue
		}
		style, err := styleOf(ctx, p.graph)
		if p.doubled = style.sides > u.ids.sides; err != nil {
			return err
		} else if style.sides == 0 && p.role == adds {
			return fmt.Errorf("%s has two kinds of node, and %s does not say which kind each of its nodes is: start their names with %s or %s",
				u.old.Dir(), p.name, textio.RowPrefix, textio.ColumnPrefix)
		}
	}
	return nil
}

// eachID calls fn with the ID of each of the part's nodes, as the store spells it.
func (p *part) eachID(ctx context.Context, fn func(node uint32, id []byte) error) error {
	if p.graph == nil {
		return nil
	}
	return p.graph.EachID(ctx, func(node uint32, id []byte) error {
		if p.doubled {
			id, _ = cutSide(id)
		}
		return fn(node, id)
	})
}
