// Package report makes one self-contained HTML page about a result.
//
// The figures are exact. What the page lists and draws is a sample of bounded
// size, so that the page stays under MaxBytes and the memory does not follow the
// graph. The page's script says what the sample leaves out.
package report

import (
	"context"
	"io"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/result/internal/survey"
)

// MaxBytes is more than any page has.
const MaxBytes = 5_000_000

// Options configures Write.
type Options struct {
	survey.Options
	Title   string // the graph's name
	Program string // the name and version of what made the page
}

// Outcome says what was written.
type Outcome struct {
	Nodes       int64
	Communities int
	Listed      int // communities in the table
	Bytes       int64
}

// Write writes the page for the result that opts names, which must have the nodes of g.
func Write(ctx context.Context, w io.Writer, g graph.Stored, opts Options) (Outcome, error) {
	s, err := survey.Open(ctx, g, opts.Options, func(size survey.Size) int64 {
		communities := size.Communities
		return survey.TiesBytes(size.Workers) +
			survey.ProfileBytes(min(communities, mostListed), communities, g.Weighted()) + sampleBytes(g.Layout().Nodes(), communities)
	})
	if err != nil {
		return Outcome{}, err
	}
	defer s.Close()
	sample, err := takeSample(ctx, s)
	if err != nil {
		return Outcome{}, err
	}
	s.Tracker.Close()
	bytes, err := newPage(sample, opts).write(ctx, w)
	return Outcome{Nodes: s.Nodes, Communities: s.Communities, Listed: len(sample.listed), Bytes: bytes}, err
}
