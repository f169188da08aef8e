package ingest

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

// chooseReading sets the options of a part's ingest.
//
// What the graph means comes from the store. If the user says nothing of the file's layout,
// it is the first of the likely ones that fits the start of the file.
func (u *update) chooseReading(ctx context.Context, p *part) error {
	origin, j := u.old.Facts().Origin, p.job
	was, o := origin.Options, u.options
	o.Force, o.Refresh, o.Bipartite = false, false, u.ids.sides > 0
	o.HashIDs, o.SkipIncomplete = o.HashIDs || was["hash-ids"] != "", o.SkipIncomplete || was["skip-incomplete"] != ""
	o.NameAttribute = cmp.Or(o.NameAttribute, was["name-attribute"])
	if origin.Keys == graph.KeysListed && len(origin.Sources) == 1 && !u.old.HasFileIDs() {
		o.NameAttribute = cmp.Or(o.NameAttribute, "id") // the store's file had no labels, or they repeated
	}
	if u.ids.class == edgelog.Text {
		j.change.class = edgelog.Text
	}
	use := func(g guess) (err error) {
		g.Weighted = u.old.Weighted() && !p.removes && !u.changes.UnitWeights
		if g.AddReverse = g.Weighted && (g.AddReverse || was["add-reverse"] != ""); !g.Weighted {
			g.WeightColumn = ""
		}
		j.options, j.change.layout = &g.Options, g.layout
		j.reading, err = g.reading()
		j.reading.WhereApplicable = true
		return err
	}
	if o.Header || o.NoHeader || cmp.Or(o.Format, o.Separator, o.SourceColumn, o.TargetColumn) != "" {
		return use(guess{Options: o})
	}
	start, size, done, err := j.inputs[0].peek(ctx)
	if err != nil {
		return err
	}
	defer done()
	for _, g := range likelyReadings(o, origin, namedAlike(j.inputs, origin.Sources)) {
		if use(g) != nil {
			continue
		}
		layout, fits := j.tryReading(io.NewSectionReader(start, 0, size))
		if !fits || g.sameShape && (layout.Width != g.layout.Width || layout.Header != nil) {
			continue
		}
		if p.inherited = g.Header || g.Format+g.Separator != "" || g.Encoding != o.Encoding; p.inherited {
			u.tracker.Noticef("reading %s as the store's own files were read, with %s", p.name, spellOptions(j.recorded()))
		}
		return nil
	}
	return use(guess{Options: o})
}

// guess is one way to read a part.
type guess struct {
	Options
	layout    format.Layout // of the table that it continues
	sameShape bool          // it is only for a table as wide as that one, without a header
}

// likelyReadings returns the ways in which a file may be laid out like the store's own, likeliest first.
// A short file shows little of its layout, so these go before what it seems to be.
func likelyReadings(given Options, origin graph.Origin, alike bool) (guesses []guess) {
	was, t := origin.Options, origin.Table
	// byHeadings finds the ends under their headings, wherever those stand. It matters most
	// where the two are different kinds of node.
	byHeadings := func(g guess) {
		if max(t.Source, t.Target) < len(t.Header) && isHeading(t.Header[t.Source]) && isHeading(t.Header[t.Target]) {
			g.SourceColumn, g.TargetColumn = t.Header[t.Source], t.Header[t.Target]
			guesses = append(guesses, g)
		}
	}
	named := guess{Options: given}
	if isHeading(was["weight-column"]) {
		named.WeightColumn = cmp.Or(given.WeightColumn, was["weight-column"])
	}
	if alike {
		like := named
		like.Format, like.Separator, like.Encoding = was["format"], was["separator"], cmp.Or(given.Encoding, was["encoding"])
		same := like
		same.SourceColumn, same.TargetColumn, same.WeightColumn = was["source-column"], was["target-column"], cmp.Or(given.WeightColumn, was["weight-column"])
		same.layout = format.Layout{Header: t.Header, Width: t.Width, Ends: column.Pair{Source: t.Source, Target: t.Target}}
		switch {
		case t.Width == 0: // no table is on record
			same.Header = was["header"] != ""
			guesses = append(guesses, same)
		case t.Header == nil:
			same.SourceColumn, same.TargetColumn, same.sameShape = strconv.Itoa(t.Source+1), strconv.Itoa(t.Target+1), true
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
func namedAlike(inputs []*input, sources []graph.Source) bool {
	ending := func(path string) string { return strings.ToLower(filepath.Ext(format.TrimCompression(path))) }
	return !slices.ContainsFunc(inputs, func(in *input) bool {
		return !slices.ContainsFunc(sources, func(source graph.Source) bool {
			return in.Path == streamPath || source.Path == streamPath || ending(in.Path) == ending(source.Path)
		})
	})
}

// peek returns an input for reading at any place, until done is called. Of a stream that is
// only the start, which the stream will then give again.
func (in *input) peek(ctx context.Context) (start io.ReaderAt, size int64, done func(), err error) {
	if in.repeatable() {
		file, err := os.Open(in.name)
		return file, in.Size, func() { _ = file.Close() }, textio.At(in.name, 0, err)
	}
	stream := newBackgroundReader(ctx, (&input{name: in.name, stream: in.stream}).openStream)
	head, err := io.ReadAll(io.LimitReader(stream, mem.MiB))
	in.stream = io.MultiReader(bytes.NewReader(head), stream)
	return bytes.NewReader(head), int64(len(head)), func() {}, textio.At(in.name, 0, err)
}

// tryReading reports whether the job's options fit the start of its first input, and the layout that they give.
func (j *job) tryReading(start io.Reader) (layout format.Layout, fits bool) {
	probe := &job{reading: j.reading, plan: j.plan, tracker: progress.New(nil, nil), state: state{Layout: j.change.layout}}
	defer probe.tracker.Close()
	budget, enough := &unpack.Budget{Memory: j.plan.budget}, errors.New("the first part is enough")
	defer freeDecoders(budget)
	open := func() (*unpack.Content, error) {
		return unpack.Open(start, unpack.Options{Budget: budget, Scratch: filepath.Dir(filepath.Dir(j.dir))})
	}
	err := probe.eachPart(j.inputs[0].name, open, func(name string, c *unpack.Content) error {
		f, err := probe.openPart(c, name)
		if err != nil {
			return err
		}
		f.Close()
		layout = f.Layout
		return enough
	})
	return layout, errors.Is(err, enough)
}

// The parsers give advice about --weighted, which is not the user's choice in an update.

// withoutWeightHints passes notices on, less that advice.
func withoutWeightHints(notice func(string)) func(string) {
	if notice == nil {
		return nil
	}
	hints := strings.NewReplacer(": --weighted reads them", "", ": --weighted reads weights from it", "", ": --weighted reads weights", "")
	return func(text string) { notice(hints.Replace(text)) }
}

// explain gives a fault in a part the advice that suits an update.
func (u *update) explain(p *part, err error) error {
	fault, placed := errors.AsType[*textio.Error](err)
	switch {
	case !placed || mayPass(err):
		return err
	case p.job.reading.Weighted && (strings.Contains(fault.Err.Error(), "--weighted") || strings.Contains(fault.Err.Error(), "weight is missing")):
		cause := strings.NewReplacer(": leave out --weighted, or", ":", ": leave out --weighted", "").Replace(fault.Err.Error())
		return textio.Errorf(fault.Name, fault.Line, "%s (%s is weighted; for a file without weights, --unit-weights gives each edge the weight 1)", cause, u.old.Dir())
	case p.inherited:
		return fmt.Errorf("%w (it was read as the store's own files were; --format auto works its layout out afresh)", err)
	}
	return err
}
