package profile

import (
	"context"
	"iter"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/textio"
)

// Explain says how a sorted table was read, and how well it matches a graph of that many nodes.
func (t *Table) Explain(ctx context.Context, to *progress.Tracker, match *partition.TableMatch, nodes int64) error {
	to.Noticef("read", "read %s{path} as %s", match.Name, match.Reading)
	headings := map[Kind][]string{Unused: quoted(match.Skipped)}
	for _, c := range t.Columns {
		headings[c.Kind] = append(headings[c.Kind], textio.Quote([]byte(c.Heading)))
	}
	var kinds []message.Message
	for _, kind := range []struct {
		Kind
		plural string
	}{{Category, "categories"}, {Number, "numbers"}, {Name, "names"}, {Unused, "not used"}} {
		if len(headings[kind.Kind]) > 0 {
			kinds = append(kinds, message.Textf("%s: %s", kind.plural, textio.List(headings[kind.Kind])))
		}
	}
	to.Noticef("column-kinds", "%s", message.Join(kinds, "; "))
	for _, c := range t.Columns {
		if words := c.Filled - c.numbers[c.notation]; c.Kind == Number && words > 0 {
			to.Noticef("not-numbers", "cells of %q{column} that are not numbers, and count as empty: %d{count}, such as %s", c.Heading, words, textio.Quote([]byte(c.stray)))
		}
		if alike, err := t.alike(ctx, &c); err != nil {
			return err
		} else if alike != nil {
			to.Noticef("labels-alike", "the values %s and %s of %q{column} look alike, and count as two", quoted(alike)[0], quoted(alike)[1], c.Heading)
		}
	}
	if missing := nodes - match.Rows; missing > 0 {
		to.Noticef("missing-nodes", "missing nodes, which have no row in %s{path}: %d{count} of %d", match.Name, missing, nodes)
	}
	if n := match.Unknown; n.Count > 0 {
		to.Noticef("unknown-nodes", "unknown nodes in %s{path}, which the graph lacks and which are ignored: %d{count}, such as %s{example}",
			match.Name, n.Count, message.Quoted(textio.Quote([]byte(n.First))))
	}
	if n := match.Repeated; n.Count > 0 {
		to.Warnf("repeated-nodes", "rows of %s{path} that are ignored, because their node has an earlier row: %d{count}, such as one for %s{example}",
			match.Name, n.Count, message.Quoted(textio.Quote([]byte(n.First))))
	}
	return nil
}

func (t *Table) alike(ctx context.Context, c *Column) ([]string, error) {
	if c.Kind != Category || c.distinct > partition.MostTyped {
		return nil, nil
	}
	var values []string
	err := t.eachValue(ctx, c, func(key []byte, nodes iter.Seq[uint32]) {
		values = append(values, string(appendText(nil, key)))
		for range nodes {
		}
	})
	return partition.Alike(values), err
}

func quoted(names []string) (all []string) {
	for _, name := range names {
		all = append(all, textio.Quote([]byte(name)))
	}
	return all
}
