// Package number gives each node ID of a log its place in node order.
//
// IDs that are numbers take a bitmap if their range is narrow, and otherwise a
// sorted table. All others are sorted on disk, and then found through a table of
// their hashes, so that the IDs themselves are never all in memory.
package number

import (
	"context"
	"errors"
	"fmt"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/progress"
)

// Numbering maps IDs to nodes.
type Numbering interface {
	Nodes() int
	// Bytes returns the memory that it holds.
	Bytes() int64
	// WriteIDs gives w every ID in node order.
	WriteIDs(ctx context.Context, w graph.Writer) error
	// Translate stores the node of each of b's IDs in nodes. It may change b,
	// and is safe for concurrent use.
	Translate(b *edgelog.Batch, nodes []uint32) error
	// Quick reports whether translating costs less than keeping the result.
	Quick() bool
	Close()
}

// Job describes the log to number, and the memory and workers to use.
type Job struct {
	Log     *edgelog.Log
	Traits  edgelog.Traits
	Sources []string // the name of each source, for messages
	Labels  bool     // vertex lists have labels that may stand for their IDs
	// NameAttribute is where the user has asked for the labels to come from, if anywhere.
	NameAttribute string
	// KeepIDs has the store keep the IDs for which labels stand.
	KeepIDs bool

	Dir     string // for scratch files
	Workers int
	Room    int64 // memory
	// SetBytes limits the memory in which IDs are gathered. Tests set it.
	SetBytes int64
	// Admit is asked before a table of that many bytes is made for the nodes.
	Admit func(nodes int, bytes int64) error
	// Saved is what Save was last given. Save is nil if nothing is worth keeping.
	Saved Saved
	Save  func(Saved) error

	Tracker *progress.Tracker
}

// Build numbers the IDs of a log.
func Build(ctx context.Context, job *Job) (Numbering, error) {
	start := progress.Event{Phase: "number", Unit: "edges", Total: job.Traits.Pairs + job.Traits.Vertices}
	job.Tracker.Start(start)
	switch t := job.Traits; {
	case t.Vertices > 0:
		return buildListed(ctx, job)
	case t.Class == edgelog.Unsigned && suitsBitmap(t, job.Room):
		return buildDense(ctx, job)
	case t.Class == edgelog.Unsigned:
		if numbering, err := buildSparse(ctx, job); !errors.Is(err, errNoRoom) {
			return numbering, err
		}
		// Sorting on disk needs less memory. It also counts the nodes, so that a refusal can name a budget.
		job.Tracker.Start(start)
	}
	return buildSorted(ctx, job)
}

// each calls fn with the log's edges, or else its vertex lists. With one worker they
// come in order.
func (job *Job) each(ctx context.Context, workers int, vertices bool, fn func(worker int, b *edgelog.Batch) error) error {
	readers := job.Log.NewReaders(workers)
	defer readers.Free()
	_, err := parallel.Each(ctx, workers, job.Log.Frames(), func(w, i int) error {
		if _, listed := job.Log.Pairs(i); listed != vertices {
			return nil
		}
		b, err := readers.Read(w, i)
		if err != nil {
			return err
		}
		return fn(w, b)
	})
	return err
}

// workers returns how many workers of that size to use, when the IDs need at
// least held bytes of the room.
func (job *Job) workers(held, each int64) int {
	return mem.Workers(job.Workers, job.Room, func(workers int) int64 { return held + int64(workers)*each })
}

// hugePage is what the last touched part of an array may round up to.
const hugePage = 2 * mem.MiB

func checkCount(nodes int64) error {
	if nodes > graph.MaxNodes {
		return fmt.Errorf("the graph has %d nodes, and the limit is %d", nodes, graph.MaxNodes)
	}
	return nil
}
