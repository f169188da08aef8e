package ingest

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

// chooseReading sets the options of a part's ingest.
//
// What the graph means comes from the store. So does the layout of the file, if the user
// says nothing of that, and if the file is named and laid out like the store's own.
func (u *update) chooseReading(p *part) error {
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
	use := func(o Options, layout format.Layout) (err error) {
		o.Weighted = u.old.Weighted() && !p.removes && !u.changes.UnitWeights
		if o.AddReverse = o.Weighted && (o.AddReverse || was["add-reverse"] != ""); !o.Weighted {
			o.WeightColumn = ""
		}
		j.options, j.change.layout = &o, layout
		j.reading, err = o.reading()
		j.reading.WhereApplicable = true
		return err
	}

	layoutGiven := o.Header || o.NoHeader || cmp.Or(o.Format, o.Separator, o.SourceColumn, o.TargetColumn) != ""
	if layoutGiven || !namedAlike(j.inputs, origin.Sources) {
		return use(o, format.Layout{})
	}
	like, t := o, origin.Table
	like.Format, like.Separator, like.SourceColumn, like.TargetColumn = was["format"], was["separator"], was["source-column"], was["target-column"]
	like.WeightColumn, like.Encoding = cmp.Or(o.WeightColumn, was["weight-column"]), cmp.Or(o.Encoding, was["encoding"])
	// A header that is on record is known when it comes, so the file may also lack it.
	like.Header = was["header"] != "" && t.Header == nil
	if use(like, format.Layout{Header: t.Header, Width: t.Width, Ends: column.Pair{Source: t.Source, Target: t.Target}}) != nil || !j.canOpen() {
		return use(o, format.Layout{})
	}
	if flags := j.recorded(); like.Header || cmp.Or(like.Format, like.Separator, like.SourceColumn, like.TargetColumn, was["weight-column"], was["encoding"]) != "" {
		u.tracker.Noticef("reading %s as the store's own files were read, with %s", p.name, spellOptions(flags))
	}
	return nil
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

// canOpen reports whether the job's options fit the start of its first input. A stream
// cannot be tried, so the answer for it is yes.
func (j *job) canOpen() bool {
	in := j.inputs[0]
	if !in.repeatable() {
		return true
	}
	file, err := os.Open(in.name)
	if err != nil {
		return false
	}
	defer file.Close()
	probe := &job{reading: j.reading, plan: j.plan, tracker: progress.New(nil, nil), state: state{Layout: j.change.layout}}
	defer probe.tracker.Close()
	budget, opened := &unpack.Budget{Memory: j.plan.budget}, errors.New("opened")
	open := func() (*unpack.Content, error) {
		return unpack.Open(io.NewSectionReader(file, 0, in.Size), unpack.Options{Budget: budget, Scratch: filepath.Dir(filepath.Dir(j.dir))})
	}
	return errors.Is(probe.eachPart(in.name, open, func(name string, c *unpack.Content) error {
		f, err := probe.openPart(c, name)
		if err != nil {
			return err
		}
		f.Close()
		return opened
	}), opened)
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
	case p.job.reading.Weighted && strings.Contains(fault.Err.Error(), "weight"):
		cause := strings.NewReplacer(": leave out --weighted, or", ":", ": leave out --weighted", "").Replace(fault.Err.Error())
		return textio.Errorf(fault.Name, fault.Line, "%s (%s is weighted; for a file without weights, --unit-weights gives each edge the weight 1)", cause, u.old.Dir())
	case p.job.options.Format != u.options.Format || p.job.options.SourceColumn != u.options.SourceColumn || p.job.options.Separator != u.options.Separator:
		return fmt.Errorf("%w (it was read as the store's own files were; --format auto works its layout out afresh)", err)
	}
	return err
}
