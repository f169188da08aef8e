// Package export writes a result in the formats of other tools.
//
// No format holds its whole output in memory. A format in node order is written as the
// nodes are read. A format in community order is made in pieces, called windows, that
// fit the budget. The bytes are the same under any budget.
package export

import (
	"bufio"
	"context"
	"fmt"
	"io"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/result/internal/profile"
	"github.com/cdbn/cdbn/result/internal/survey"
)

// Format is a kind of file.
type Format string

// The formats.
const (
	Cmty      Format = "cmty"      // SNAP's: one community a line
	Clu       Format = "clu"       // a Pajek partition
	CSV       Format = "csv"       // a node table
	Gephi     Format = "gephi"     // a node table that Gephi joins to the graph's own file
	Parquet   Format = "parquet"   // the result's two columns
	Boundary  Format = "boundary"  // a row for each boundary node
	Summary   Format = "summary"   // a row for each community
	GraphML   Format = "graphml"   // the graph of communities, or one's subgraph
	Hierarchy Format = "hierarchy" // a row for each community of each level

	Edges       Format = "edges"       // the graph itself, which needs no result
	Memberships Format = "memberships" // the communities between which each boundary node lies
	Profiles    Format = "profiles"    // what sets each community apart in a table about the nodes
)

var extensions = map[Format]string{
	Cmty: ".cmty.txt", Clu: ".clu", CSV: ".csv", Gephi: ".gephi.csv", Parquet: ".parquet",
	Boundary: ".boundary.csv", Summary: ".summary.csv", GraphML: ".graphml", Hierarchy: ".hierarchy.csv",
	Edges: ".edges.csv", Memberships: ".memberships.csv", Profiles: ".profiles.csv",
}

// Extension returns how the name of such a file ends, or "" if there is no such format.
func (f Format) Extension() string { return extensions[f] }

// Options configures Write.
type Options struct {
	survey.Options
	To Format
	// Community, if not nil, is the label of the community whose subgraph GraphML holds.
	Community *string
	// Tabs has a table use tabs in place of commas.
	Tabs bool
	// Verbatim has a table keep names that a spreadsheet would take for formulas.
	Verbatim bool
}

// Outcome says what was written.
type Outcome struct {
	Nodes       int64 // of the result
	Communities int
	Rows        int64 // lines after any header, or nodes of a graph
	Edges       int64 // of a graph
}

// bufferBytes covers the output's buffer, and a row of the longest names with
// every byte escaped. Both are on the heap.
const bufferBytes = 2 * mem.MiB

// job is one export in progress.
type job struct {
	*survey.Survey
	opts    Options
	out     *bufio.Writer
	row     []byte // an empty buffer, to which the next row is appended
	outcome Outcome
}

// plan is how a format is written, and the least memory that this takes.
type plan struct {
	write func(*job, context.Context) error
	need  func(communities int) int64
}

// Write exports the result that opts names, which must have the nodes of g.
func Write(ctx context.Context, w io.Writer, g graph.Stored, opts Options) (Outcome, error) {
	p, err := planFor(ctx, g, opts)
	if err != nil {
		return Outcome{}, err
	}
	if opts.To != Summary && opts.To != GraphML {
		opts.Threads = 1 // more would only take memory from the window
	}
	opts.Levels = opts.To == Hierarchy
	need := func(size survey.Size) int64 {
		return bufferBytes + survey.TiesBytes(size.Workers) + p.need(size.Communities)
	}
	var s *survey.Survey
	if opts.To == Edges && opts.Result == "" {
		s, err = survey.OfGraph(g, opts.Options, need)
	} else {
		s, err = survey.Open(ctx, g, opts.Options, need)
	}
	if err != nil {
		return Outcome{}, err
	}
	defer s.Close()
	j := &job{Survey: s, opts: opts, out: bufio.NewWriterSize(w, 256*mem.KiB), outcome: Outcome{Nodes: s.Nodes, Communities: s.Communities}}
	if err := p.write(j, ctx); err != nil {
		return Outcome{}, err
	}
	return j.outcome, j.out.Flush()
}

func planFor(ctx context.Context, g graph.Stored, opts Options) (plan, error) {
	nodes := int64(g.Layout().Nodes())
	streams := func(int) int64 { return 0 }
	profiled := func(communities int) int64 {
		return survey.ProfileBytes(communities, communities, g.Weighted()) + gatherBytes(nodes, communities)
	}
	switch opts.To {
	case Cmty:
		return plan{(*job).cmty, func(communities int) int64 { return 4*int64(communities) + gatherBytes(nodes, communities) }}, nil
	case Clu:
		return plan{(*job).clu, streams}, nil
	case CSV:
		return plan{(*job).nodeTable, streams}, nil
	case Gephi:
		return plan{(*job).gephi, streams}, checkKeys(g)
	case Boundary:
		return plan{(*job).boundary, streams}, nil
	case Summary:
		return plan{(*job).summary, profiled}, nil
	case Hierarchy:
		return plan{(*job).hierarchy, streams}, nil
	case Edges:
		return plan{(*job).edges, func(int) int64 { return edgesBytes(nodes) }}, nil
	case Memberships:
		return plan{(*job).memberships, survey.SharesBytes}, nil
	case Profiles:
		return plan{(*job).profiles, profile.ProfilesBytes}, nil
	case Parquet:
		return planParquet(ctx, g)
	case GraphML:
		if opts.Community != nil {
			return planSubgraph(ctx, g)
		}
		return plan{(*job).communityGraph, profiled}, nil
	}
	return plan{}, fmt.Errorf("there is no format %q", opts.To)
}

// put writes a row that was built by appending to j.row, and reuses its memory for the
// next.
func (j *job) put(row []byte) error {
	j.row = row[:0]
	_, err := j.out.Write(row)
	return err
}
