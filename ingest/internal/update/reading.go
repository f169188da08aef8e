package update

import (
	"cmp"
	"context"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/build"
	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// ErrVectors refuses points. A new one could change the neighbours of any other, and a store does not keep them.
var ErrVectors = message.Errorf("an update takes only edges, and no vectors: to change the points, give all of them to cdbn ingest --vectors")

// chooseReading sets the options of a part's ingest.
//
// What the graph means comes from the store. If the user says nothing of the file's layout,
// it is the first of the likely ones that fits the start of the file.
func (u *update) chooseReading(ctx context.Context, p *part) error {
	origin, j := u.old.Facts().Origin, p.job
	was, o := origin.Options, u.options
	o.Force, o.Refresh, o.Bipartite = false, false, u.ids.sides > 0
	o.OnlyEdges = origin.Vectors != nil
	o.HashIDs, o.SkipIncomplete = o.HashIDs || was["hash-ids"] != "", o.SkipIncomplete || was["skip-incomplete"] != ""
	o.NameAttribute = cmp.Or(o.NameAttribute, was["name-attribute"])
	if origin.Keys == graph.KeysListed && len(origin.Sources) == 1 && !u.old.HasFileIDs() {
		o.NameAttribute = cmp.Or(o.NameAttribute, "id") // the store's file had no labels, or they repeated
	}
	var class edgelog.Class
	if u.ids.class == edgelog.Text {
		class = edgelog.Text
	}
	if p.role == removesNodes {
		j.Configure(u.nodeListOptions(), &build.ChangeRules{Class: class})
		return nil
	}
	use := func(g guess) build.Options {
		g.Threshold = u.threshold()
		g.Weighted = (u.old.Weighted() || g.Threshold.Bound != 0) && p.role == adds && !u.changes.UnitWeights
		if g.AddReverse = g.Weighted && (g.AddReverse || was["add-reverse"] != ""); !g.Weighted {
			g.Weight, g.Threshold = "", format.Threshold{}
		}
		p.weighted, g.WhereApplicable = g.Weighted, true
		j.Configure(g.Options, &build.ChangeRules{Class: class, Layout: g.layout, Naming: origin.Table.Naming})
		return g.Options
	}
	if o.Header || o.NoHeader || o.AutoFormat || o.Format != nil || o.Separator != "" || o.Source != "" || o.Target != "" {
		use(guess{Options: o})
		return nil
	}
	start, size, done, err := j.Peek(ctx)
	if err != nil {
		return err
	}
	defer done()
	for _, g := range likelyReadings(o, origin, origin.Vectors == nil && namedAlike(j.Paths(), origin.Sources)) {
		used := use(g)
		layout, fits := j.TryReading(io.NewSectionReader(start, 0, size))
		if !fits || g.sameShape && (layout.Width != g.layout.Width || layout.Header != nil) {
			continue
		}
		if p.inherited = g.Header || g.Format != nil || g.Separator != "" || g.Text.Encoding != o.Text.Encoding; p.inherited {
			u.tracker.Noticef("read", "reading %s{path} as the store's own files were read, with %s", p.name, build.SpellOptions(used.Recorded()))
		}
		return nil
	}
	use(guess{Options: o})
	return nil
}

// threshold returns that of the edges to add: the user's, or else the store's.
func (u *update) threshold() format.Threshold {
	return cmp.Or(u.options.Threshold, format.ThresholdIn(u.old.Facts().Origin.Options))
}

// guess is one way to read a part.
type guess struct {
	build.Options
	layout    format.Layout // of the table that it continues
	sameShape bool          // it is only for a table as wide as that one, without a header
}

// likelyReadings returns the ways in which a file may be laid out like the store's own, likeliest first.
// A short file shows little of its layout, so these go before what it seems to be.
func likelyReadings(given build.Options, origin graph.Origin, alike bool) (guesses []guess) {
	was, t := origin.Options, origin.Table
	ends := column.Span(t.Joined)
	if !ends.IsJoined() {
		ends = column.Pair{Source: t.Source, Target: t.Target}.Span()
	}
	lacksHeading := func(c int) bool {
		return c >= len(t.Header) || !isHeading(t.Header[c]) || ends.IsJoined() && strings.Contains(t.Header[c], column.Plus)
	}
	// byHeadings finds the ends under their headings, wherever those stand. It matters most
	// where the two are different kinds of node. A known layout finds its own.
	byHeadings := func(g guess) {
		if t.Naming == nil && !slices.ContainsFunc(slices.Concat(ends[:]...), lacksHeading) {
			g.Source, g.Target = ends.Spell(func(c int) string { return t.Header[c] })
			guesses = append(guesses, g)
		}
	}
	named := guess{Options: given}
	if isHeading(was["weight-column"]) {
		named.Weight = cmp.Or(given.Weight, was["weight-column"])
	}
	if alike {
		like := named
		like.Format, _ = format.Lookup(was["format"]) // nil if none is on record
		like.Separator, like.Text.Encoding = textio.Separator(was["separator"]), cmp.Or(given.Text.Encoding, was["encoding"])
		same := like
		same.Source, same.Target, same.Weight = was["source-column"], was["target-column"], cmp.Or(given.Weight, was["weight-column"])
		same.layout = format.Layout{Header: t.Header, Width: t.Width, Ends: column.Pair{Source: t.Source, Target: t.Target}}
		switch {
		case t.Width == 0: // no table is on record
			same.Header = was["header"] != ""
			guesses = append(guesses, same)
		case t.Header == nil:
			same.Source, same.Target = ends.Spell(column.Number)
			same.sameShape = true
			guesses = append(guesses, same)
		default:
			if byHeadings(same); guesses == nil {
				guesses = append(guesses, same)
			}
		}
		guesses = append(guesses, like)
	}
	byHeadings(named)
	return append(guesses, named)
}

// isHeading reports whether a column can be asked for by that name, which a number cannot.
func isHeading(name string) bool {
	_, err := strconv.Atoi(name)
	return name != "" && err != nil
}

// namedAlike reports whether each input's name ends as that of one of the sources does.
// A stream has no name, and so is like any file.
func namedAlike(paths []string, sources []graph.Source) bool {
	ending := func(path string) string { return strings.ToLower(filepath.Ext(format.TrimCompression(path))) }
	return !slices.ContainsFunc(paths, func(path string) bool {
		return !slices.ContainsFunc(sources, func(source graph.Source) bool {
			return path == build.StreamPath || source.Path == build.StreamPath || ending(path) == ending(source.Path)
		})
	})
}

// explain gives a fault in a part the advice that suits an update.
func (u *update) explain(p *part, err error) error {
	fault, placed := errors.AsType[*textio.Error](err)
	if !placed || mayPass(err) {
		return err
	}
	if maybe, ok := errors.AsType[*format.VectorsError](err); ok && u.old.Facts().Origin.Vectors != nil {
		return textio.Errorf(fault.Name, 0, "this looks like vectors, and %w", ErrVectors)
	} else if ok {
		err = textio.At(fault.Name, fault.Line, maybe.Err)
	}
	reason := message.Textf("%s is weighted; for a file without weights, --unit-weights gives each edge the weight 1", u.old.Dir())
	if !u.old.Weighted() {
		reason = message.Textf("%s needs distances; for a file without any, --unit-weights makes each row an edge", u.threshold().Spell())
	}
	switch explained := build.ExplainNoWeights(err, reason); {
	case p.weighted && explained != nil:
		return explained
	case p.inherited:
		return message.Errorf("%w (it was read as the store's own files were; --format auto works its layout out afresh)", err)
	}
	return err
}
