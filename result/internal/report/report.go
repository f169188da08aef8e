// Package report makes one self-contained HTML page about a result.
//
// The figures are exact. What the page lists and draws is a sample of bounded
// size, so that the page stays under MaxBytes and the memory does not grow with
// the graph. The page's script says what the sample leaves out.
//
// A result with levels has a sample for each level, and its page has one more
// script, which moves between them.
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
	Listed      int // communities in the table, when the page opens
	Bytes       int64
}

// Write writes the page for the result that opts names, which must have the nodes of g.
func Write(ctx context.Context, w io.Writer, g graph.Stored, opts Options) (Outcome, error) {
	opts.Levels = true
	s, err := survey.Open(ctx, g, opts.Options, func(size survey.Size) int64 {
		kept, scratch := flatLimits(size.Communities).bytes(g, size.Communities, opts.Nodes != "")
		return survey.TiesBytes(size.Workers) + pageBytes + max(kept+scratch, levelsBytes(g, size.Levels, opts.Nodes != ""))
	})
	if err != nil {
		return Outcome{}, err
	}
	defer s.Close()
	p, err := makePage(ctx, s, opts)
	if err != nil {
		return Outcome{}, err
	}
	s.Tracker.Close()
	bytes, err := p.render(w)
	return Outcome{Nodes: s.Nodes, Communities: s.Communities, Listed: p.largestListed(p.main), Bytes: bytes}, err
}

// makePage returns the most detailed page that is small enough.
func makePage(ctx context.Context, s *survey.Survey, opts Options) (*page, error) {
	var main *sample
	if level, found := mainLevel(s, opts.Format.Level); found {
		levels, err := sampleLevels(ctx, s, level)
		if err != nil {
			return nil, err
		}
		main = levels[level]
		p := newPage(s, main, levels, opts)
		if fits, err := p.shrink(ctx); fits || err != nil {
			return p, err
		}
		s.Tracker.Noticef("one-level", "the page shows one level only, because its size limit leaves no room for the others")
	} else {
		var err error
		if main, err = newSampler(s, flatLimits(s.Communities), s.Name).take(ctx, &s.Arena); err != nil {
			return nil, err
		}
	}
	// A page of one level always fits once it draws one member of each community, and has no facts.
	// An entry then has under 1.6 kB, and the sizes have under 1 MB.
	p := newPage(s, main, nil, opts)
	_, err := p.shrink(ctx)
	return p, err
}
