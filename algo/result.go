package algo

import (
	"context"
	"errors"
	"io"

	"github.com/cdbn/cdbn/algo/internal/fixed"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/algo/internal/warmstart"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/resultfile"
)

// Result is the outcome of a run. Communities are numbered from 0 by falling
// size, ties going to the earlier first member. Options.KeepNumbers numbers them
// as an earlier result does, and then some numbers may be unused.
//
// Its methods read node IDs from the store, which must still be open. Close it
// to free its 4 bytes a node.
type Result struct {
	Communities int
	Largest     int // nodes in the largest community
	Modularity  float64
	Rounds      int
	Converged   bool  // false if Options.MaxRounds ended the run
	Resumed     bool  // whether it carried on from a checkpoint
	Triangles   int64 // -1 if the method does not count them, or did not run

	// Resolution is that of refinement, as given or as fitted, and 0 without it.
	// Modularity is always at resolution 1.
	Resolution float64

	// Quality is the value of the objective at that resolution, divided by the weight of
	// all edges. It is 0 without refinement, and for an Options.Resolution of 0.
	Quality float64
	// TooSmall counts the communities that are still below Options.MinSize.
	TooSmall int
	// SmallComponents counts the components that stay beside the Options.Communities. They
	// are the smallest communities, and Communities includes them.
	SmallComponents int

	// Levels has the number of communities on each level, coarsest first. It is nil
	// without Options.Levels. Level says which of them the communities are.
	Levels []int
	Level  int

	// Changes compares the communities with those of Options.Init. It is zero without
	// Options.KeepNumbers.
	Changes Changes

	// Labelled is zero without Options.Fixed.
	Labelled Labelled

	// Warnings says why the communities may not be what the user wants.
	Warnings []Message

	// Seconds holds the time that this call of Run spent in each phase.
	Seconds map[string]float64

	shared    *stage.Shared
	community []uint32 // by node
	levels    [][]uint32
	arena     mem.Arena // of the levels, and of kept numbers
	workers   int
	start     *warmstart.Start // nil without Options.Init
	fixed     *fixed.Labelling // nil without Options.Fixed
}

// Message is a notice or a warning. docs/usage.md lists the kinds.
type Message = message.Message

// Changes counts what became of the communities of an earlier result.
type Changes struct {
	Unchanged int // have the same number and the same nodes
	Changed   int // have the same number, and have gained or lost nodes
	New       int // have a number that the earlier result does not use
	Gone      int // are in the earlier result, and no community has their number now
	KeptNodes int // nodes whose community has the same number as before
}

// Each calls fn with every node's ID, as the input spelled it, and community, in
// node order. It stops at the first error.
func (r *Result) Each(ctx context.Context, fn func(node string, community int) error) error {
	return r.shared.Graph.EachID(ctx, func(node uint32, id []byte) error { return fn(string(id), int(r.community[node])) })
}

// Write writes the result file: a header, then a tab-separated row for each node. With
// Options.Levels it has a column for each level, which package result can read. With
// Options.Fixed it has the columns label and confidence.
func (r *Result) Write(ctx context.Context, w io.Writer) error {
	if r.fixed != nil {
		return resultfile.WriteLabels(ctx, w, r.shared.Graph, r.community, r.fixed.Label)
	}
	return resultfile.Write(ctx, w, r.shared.Graph, r.community, r.levels, r.workers)
}

// WriteMapping writes what became of each community of Options.Init, largest
// first: a header, then a tab-separated row with its name there (old), the
// community that now has most of its nodes (new), how many that is (shared), and
// how many the graph has in all (old_size). Ties go to the lower number.
//
// With Options.KeepNumbers each row also has a status: unchanged, changed, new or gone.
// There are then rows for new communities and for each level too. docs/update.md has the columns.
func (r *Result) WriteMapping(ctx context.Context, w io.Writer) error {
	if r.start == nil {
		return errors.New("there is no mapping, since the run did not start from an earlier result")
	}
	return r.start.WriteMapping(ctx, w)
}

// Close frees the result. Its methods must not be called afterwards.
func (r *Result) Close() {
	r.community, r.levels = nil, nil
	r.arena.Free()
	r.shared.Free()
	r.start.Discard()
	r.fixed.Discard()
}
