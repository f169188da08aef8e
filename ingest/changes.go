package ingest

import (
	"context"
	"errors"
	"slices"

	"github.com/cdbn/cdbn/ingest/internal/build"
	"github.com/cdbn/cdbn/ingest/internal/update"
	"github.com/cdbn/cdbn/internal/message"
)

// Changes says what Update is to do. Each path is a file or a folder of files, in any
// format that Files reads, or "-" for standard input. The changes are made in the order of the fields.
type Changes struct {
	// Remove has the edges to remove, with all their weight. Their nodes stay.
	Remove []string
	// RemoveNodes has the nodes to remove, with all their edges. These files are text, with
	// one ID on each line, or a table with a column headed "node".
	RemoveNodes []string
	// Add has the edges to add after that, and any new nodes. In a weighted store, the
	// weight that each path gives an edge is added to the weight that the edge has.
	Add []string

	// UnitWeights gives every added edge the weight 1, in a weighted store. No weight or
	// distance is read, so the store's threshold drops nothing.
	UnitWeights bool
	// Again adds weights even if the store has had them from the same edges before.
	Again bool
	// WorkDir is that of the store's runs, where its counts may be. See store.Options.
	WorkDir string
}

// UpdateSummary describes an update, and the store after it.
type UpdateSummary struct {
	Nodes, Edges int64
	Weighted     bool

	NewNodes     int64 // that the store lacked, once the removals were done
	RemovedNodes int64
	UnknownNodes int64 // nodes to remove that it lacked

	Added     int64 // edges that the store lacked, once the removals were done
	Existing  int64 // edges to add that it had; in a weighted store their weights have grown
	Removed   int64 // with the edges of removed nodes
	NotFound  int64 // edges to remove that it lacked
	SelfLoops int64 // among the edges to add; dropped, but their nodes stay

	Changed  bool // false if the store was left as it was
	Repeated bool // it was left as it was, because it already has the weights of this update
	Counted  bool // it has its common-neighbour counts; otherwise the next run that needs them counts
	Resumed  bool // the work of an interrupted call was used

	Seconds map[string]float64 // by phase
	// Warnings says why the changes may not be what the user wants.
	Warnings []Message
}

// Update changes the edges and nodes of the store dir, which nobody may have open. It needs none
// of the files that the store was made from. docs/update.md has the rules.
//
// The new store is built in a folder beside the old, named with .update added, and then
// takes its place. So the store is always wholly old or wholly new, and after an
// interruption the same call finishes the work.
//
// The store decides whether there are weights and two kinds of node. Its MinWeight or MaxDistance
// holds for the edges to add, unless options has another. Options.Force and Options.Refresh do not apply.
func Update(ctx context.Context, dir string, changes Changes, options Options) (UpdateSummary, error) {
	if options.Vectors {
		return UpdateSummary{}, update.ErrVectors
	}
	parsed, err := options.parse()
	if err := errors.Join(changes.Validate(), err); err != nil {
		return UpdateSummary{}, err
	}
	summary, err := update.Run(ctx, dir, update.Changes(changes), parsed)
	return UpdateSummary(summary), err
}

// Validate reports changes that no store could take.
func (c Changes) Validate() error {
	paths := slices.Concat(c.Add, c.Remove, c.RemoveNodes)
	switch first := slices.Index(paths, build.StreamPath); {
	case len(paths) == 0:
		return message.Errorf("there is nothing to change: give --add FILE, --remove FILE or --remove-nodes FILE")
	case slices.Contains(paths, ""):
		return message.Errorf("--add, --remove and --remove-nodes need the name of a file")
	case first >= 0 && slices.Contains(paths[first+1:], build.StreamPath):
		return errors.New("only one of the files can be standard input")
	}
	return nil
}
