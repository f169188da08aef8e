package algo

import (
	"context"
	"io"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/resultfile"
)

// Result is the outcome of a run. Communities are numbered from 0 by falling
// size, ties going to the earlier first member.
//
// Its methods read node IDs from the store, which must still be open. Close it
// to free its 4 bytes a node.
type Result struct {
	Communities int
	Largest     int // nodes in community 0
	Modularity  float64
	Rounds      int
	Converged   bool  // false if Options.MaxRounds ended the run
	Resumed     bool  // whether it carried on from a checkpoint
	Triangles   int64 // -1 if the method does not count them, or did not run

	// Resolution is that of refinement, as given or as fitted, and 0 without it.
	// Modularity is always at resolution 1.
	Resolution float64

	// Seconds holds the time that this call of Run spent in each phase.
	Seconds map[string]float64

	graph     graph.Stored
	community []uint32
	workers   int
	arena     *mem.Arena
	start     *start // nil without Options.Init
}

// Each calls fn with every node's ID, as the input spelled it, and community, in
// node order. It stops at the first error.
func (r *Result) Each(ctx context.Context, fn func(node string, community int) error) error {
	return r.graph.EachID(ctx, func(node uint32, id []byte) error { return fn(string(id), int(r.community[node])) })
}

// Write writes the result file: a header, then a tab-separated row for each node.
func (r *Result) Write(ctx context.Context, w io.Writer) error {
	return resultfile.Write(ctx, w, r.graph, r.community, r.workers)
}

// Close frees the result. Its methods must not be called afterwards.
func (r *Result) Close() {
	r.community = nil
	r.arena.Free()
	r.start.close()
}
