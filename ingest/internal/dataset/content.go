package dataset

import (
	"context"
	"errors"
	"io/fs"
	"slices"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

// judge reports which files hold edges. Those whose names raise the least doubt do, and
// any other does if its content is like theirs.
func (c *Chooser) judge(files []file, roles []role) (holds []bool, err error) {
	holds = make([]bool, len(files))
	accept := func(r role) {
		if !slices.Contains(holds, true) {
			for i := range files {
				holds[i] = roles[i] == r
			}
		}
	}
	var model *format.Glimpse // of the first file that is known to hold edges
	sought := false
	var doubtful []string
	examine := func(among ...role) error {
		for i, f := range files {
			if holds[i] || !slices.Contains(among, roles[i]) {
				continue
			}
			g, err := c.glimpse(f)
			if g != nil && !sought && slices.Contains(holds, true) {
				model, err = c.firstGlimpse(files, holds)
				sought = true
			}
			if err != nil {
				return err
			}
			holds[i] = g != nil && showsEdges(g, model, roles[i])
			// Overlapping groups of numbered nodes look just like edges.
			if holds[i] && roles[i] == maybeNodes && g.Header == nil {
				doubtful = append(doubtful, f.shown)
			}
		}
		return nil
	}
	accept(edgeFile)
	if err := examine(maybeDocument, document); err != nil {
		return nil, err
	}
	accept(maybeNodes)
	accept(nodeTable)
	accept(maybeDocument)
	if err = examine(maybeNodes, nodeTable); err == nil && doubtful != nil {
		c.Tracker.Warnf("doubtful-files", "read as edges, although the name suggests data about the nodes: %s{files} (to leave a file out, name the others)", textio.List(doubtful))
	}
	return holds, err
}

func (c *Chooser) firstGlimpse(files []file, among []bool) (*format.Glimpse, error) {
	const tries = 20 // the first parts of a table may be empty
	for i, tried := 0, 0; i < len(files) && tried < tries; i++ {
		if !among[i] {
			continue
		}
		if g, err := c.glimpse(files[i]); g != nil || err != nil {
			return g, err
		}
		tried++
	}
	return nil, nil
}

// glimpse returns nil for a file that is empty, or cannot be read as a graph.
func (c *Chooser) glimpse(f file) (g *format.Glimpse, err error) {
	var look func(content *unpack.Content) error
	look = func(content *unpack.Content) error {
		if members := content.DataFiles(); len(members) > 0 && !format.IsOneGraph(content, f.shown) {
			return with(members[0].Open)(look)
		}
		opened, err := format.Open(content, f.shown, c.Reading)
		if err == nil {
			g = opened.Glimpse()
			opened.Close()
		}
		return err
	}
	if err := f.with(look); isOutsideFault(err) {
		return nil, textio.At(f.shown, 0, err)
	}
	return g, nil
}

// isOutsideFault recognises a fault that is not the file's own. It must not decide which files are read.
func isOutsideFault(err error) bool {
	return errors.As(err, new(*mem.TooSmallError)) || errors.As(err, new(*fs.PathError)) && !errors.Is(err, fs.ErrPermission) ||
		errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

// showsEdges reports whether a file's content outweighs the doubt about its name. model may be nil.
func showsEdges(g, model *format.Glimpse, r role) bool {
	if g.Header != nil {
		named, _ := column.FindNamed(g.Header)
		if model != nil && model.Header != nil && (r == nodeTable || slices.Equal(g.Header, model.Header)) {
			return slices.Equal(g.Header, model.Header)
		}
		return named.Certain || named.Usual && r != nodeTable
	}
	alike := model != nil && g.Format == model.Format && g.Width == model.Width && g.Separator == model.Separator
	if len(g.Ends) == 0 {
		return alike && r < nodeTable
	}
	v := describe(g.Ends)
	alike = alike && g.Regular && (len(model.Ends) == 0 || describe(model.Ends).numbers == v.numbers)
	linked := v.shared || model != nil && slices.ContainsFunc(model.Ends, func(e [2]string) bool { return v.targets[e[0]] || v.targets[e[1]] })
	switch r {
	case maybeDocument:
		return alike || v.numbers || g.Regular && linked
	case document:
		return alike && linked || v.numbers && (alike || model == nil)
	case maybeNodes:
		return alike && !v.areClasses(len(g.Ends)) && (linked || v.numbers && len(g.Ends) <= 2)
	default:
		return false // without a header, pairs of a node and a label look just like edges
	}
}

// values describes the ends in some rows.
type values struct {
	sources, targets map[string]bool
	numbers          bool // all are
	shared           bool // a source is also a target
}

func describe(ends [][2]string) values {
	v := values{sources: map[string]bool{}, targets: map[string]bool{}, numbers: true}
	for _, e := range ends {
		v.sources[e[0]], v.targets[e[1]] = true, true
		v.numbers = v.numbers && textio.IsNumber([]byte(e[0])) && textio.IsNumber([]byte(e[1]))
	}
	v.shared = slices.ContainsFunc(ends, func(e [2]string) bool { return e[0] != e[1] && v.targets[e[0]] })
	return v
}

// areClasses reports whether the targets seem to sort the sources into classes: each
// source has one of them, or there are far fewer of them.
func (v values) areClasses(rows int) bool {
	return len(v.sources) == rows && len(v.targets) < rows || 3*len(v.targets) <= len(v.sources)
}
