package export

import (
	"bytes"
	"context"
	"regexp"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/progress"
)

var labelledFile = regexp.MustCompile(`(?i)(^|\.)(gml|net|paj|pajek)(\.[a-z0-9]{2,4})?$`)

// checkKeys refuses a store of the first release that may go by labels. Such a
// store does not have the IDs that Gephi needs, and does not say so.
func checkKeys(g graph.Stored) error {
	origin := g.Facts().Origin
	if origin.Keys == "" && len(origin.Sources) == 1 && (labelledFile.MatchString(origin.Sources[0].Path) || labelledFile.MatchString(origin.Options["format"])) {
		return message.Errorf("%s was made by an earlier version, which did not keep the IDs by which Gephi knows the nodes of GML and Pajek: "+
			"make it again with cdbn ingest --force, and then export the same result", g.Dir())
	}
	return nil
}

// gephi writes a table that Gephi joins on Id to the graph that it has read from
// the same file. It keys GML, GraphML and GEXF nodes by id, and Pajek's by number.
func (j *job) gephi(ctx context.Context) error {
	j.outcome.Rows = j.Nodes
	origin, hasBoth := j.Graph.Facts().Origin, j.Graph.HasFileIDs()
	listed := origin.Keys == graph.KeysListed
	if listed && !hasBoth && len(origin.Sources) > 1 {
		j.Tracker.Noticef("gephi-ids", "the graph comes from several files, so Id has the nodes' names: where those are labels, Gephi will not join the table")
	}
	return j.writeTable([]string{"Id", "Label", "community"}, func(t *table) error {
		write := func(node uint32, label, id []byte) error {
			t.label = t.AppendName(t.label[:0], j.Of[node])
			return j.put(endRow(t.gephiCell(t.gephiCell(t.gephiCell(j.row, id), label), t.label)))
		}
		switch {
		case hasBoth:
			j.Tracker.Start(progress.Event{Phase: "write", Unit: "nodes", Total: j.Nodes})
			return j.Graph.EachFileID(ctx, func(node uint32, label, id []byte) error {
				j.Tracker.Add(1)
				return write(node, label, id)
			})
		case listed: // an empty Label leaves the one that Gephi has from the file
			return j.EachID(ctx, "write", func(node uint32, id []byte) error { return write(node, nil, id) })
		}
		return j.EachID(ctx, "write", func(node uint32, id []byte) error { return write(node, id, id) })
	})
}

// gephiCell spells a cell for Gephi, which takes a backslash for an escape and
// trims every cell. So a space, unlike an apostrophe, can keep a spreadsheet from
// running a name as a formula, and still let that name join.
func (t *table) gephiCell(dst, cell []byte) []byte {
	guard := !t.opts.Verbatim && isFormula(cell)
	if !guard && !bytes.ContainsAny(cell, "\\\"',; \t\r\n") {
		return append(append(dst, cell...), t.separator)
	}
	if t.cell = t.cell[:0]; guard {
		t.cell = append(t.cell, ' ')
	}
	t.cell = append(t.cell, bytes.ReplaceAll(cell, []byte(`\`), []byte(`\\`))...)
	return append(appendQuoted(dst, t.cell), t.separator)
}
