// Package ingest reads graph files and makes a store of them, within a memory
// budget. docs/input.md and docs/graph-formats.md say how each format is read.
//
// The graph is undirected and simple: direction, repeats and self-loops are
// dropped. The store is the same for any budget, any number of threads and any
// order of an edge list's lines.
//
// A store is built in a folder beside its own, named with .partial added, and
// appears whole or not at all. If the work on files is interrupted, the same
// call carries on from what that folder holds.
//
// Update adds and removes the edges and nodes of a store, without its source files.
package ingest

import (
	"context"
	"errors"
	"io"
	"path/filepath"

	"github.com/cdbn/cdbn/ingest/internal/build"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/progress"
)

// Progress is the state of the current phase: read, number, sort, merge or write, and for vectors those of the search.
type Progress = progress.Event

// Message is a notice or a warning. docs/usage.md lists the kinds.
type Message = message.Message

// Summary describes the store that a call left.
type Summary struct {
	Nodes      int64
	Edges      int64 // distinct undirected pairs
	SelfLoops  int64 // dropped; their nodes stay
	Duplicates int64 // listings of an edge after its first, in either direction
	Weighted   bool

	// These are set if the graph was made from vectors.
	Dimensions      int
	Recall          float64 // the share of a sample's true nearest neighbours that were found
	ExactNeighbours bool    // all pairs were compared

	Resumed bool // the work of an interrupted call was used
	Reused  bool // the store already held this graph, and was left as it was

	Seconds map[string]float64 // by phase
	// Warnings says why the graph may not be what the user wants.
	Warnings []Message
}

// Files makes the store dir from one graph, given as files or as folders of
// files. The path "-" is standard input.
//
// If dir is already the store of these files, read with these options, there is
// nothing to do. If it is any other store, the error wraps fs.ErrExist, unless
// Options.Force or Options.Refresh lets it be replaced.
func Files(ctx context.Context, paths []string, dir string, options Options) (Summary, error) {
	if len(paths) == 0 {
		return Summary{}, errors.New("there are no files to read")
	}
	return ingest(ctx, dir, &options, func(j *build.Job) error { return j.FindInputs(paths) })
}

// Reader makes the store dir from a stream, in any format that Files reads.
// Interrupted work is not kept. When ctx ends, Reader returns at once, and may
// leave one call of r.Read under way.
func Reader(ctx context.Context, r io.Reader, dir string, options Options) (Summary, error) {
	return ingest(ctx, dir, &options, func(j *build.Job) error {
		j.SetStream("the input", r)
		return nil
	})
}

func ingest(ctx context.Context, dir string, options *Options, find func(*build.Job) error) (Summary, error) {
	if dir == "" {
		return Summary{}, errors.New("the store needs a name")
	}
	parsed, err := options.parse()
	if err != nil {
		return Summary{}, err
	}
	tracker := progress.New(options.Progress, parsed.Listener)
	defer tracker.Close()
	j := build.NewJob(filepath.Clean(dir), build.NewPlan(&parsed), tracker)
	j.Configure(parsed, nil)
	if err := find(j); err != nil {
		return Summary{}, err
	}
	summary, err := j.Run(ctx)
	summary.Seconds, summary.Warnings = tracker.Close(), tracker.Warnings()
	return Summary(summary), err
}
