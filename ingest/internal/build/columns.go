package build

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/cdbn/cdbn/ingest/internal/number"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// errShortIDs asks for the input to be read again, with the next naming of the state's clash.
var errShortIDs = errors.New("longer IDs keep them apart")

// checkColumns settles what the first rows of a table could not show: whether its columns
// gave each node an ID of its own, and whether they hold nodes at all.
func (j *Job) checkColumns(ctx context.Context, nodes number.Numbering) error {
	s := &j.state
	if s.Checked {
		return nil
	}
	if s.Traits.Tagged {
		id, err := number.FindClash(ctx, j.log, nodes, j.plan.Numbering(j.log.Bytes())-nodes.Bytes())
		if err == nil && id != nil {
			err = j.clashed(message.Quoted(textio.Quote(id)))
		}
		if err != nil {
			return err
		}
	}
	if j.change != nil && len(j.change.Naming) == 1 && s.Clash.Thing != "" {
		j.tracker.Noticef("read", "the store's IDs are one column alone, so an ID that it has already is taken for the same %s", s.Clash.Thing)
	}
	// Nearly, since a few rows may be repeated.
	if nodeForEachRow := 10*int64(nodes.Nodes()) >= 9*s.Tally.Edges; nodeForEachRow {
		j.warn(s.Doubt.IfSo.Message)
	} else {
		j.warn(s.Doubt.IfNot.Message)
	}
	s.Checked = true
	return nil
}

// clashed returns what follows from an ID that stands for two nodes, which may be only a warning.
func (j *Job) clashed(id message.Spelled) error {
	c := j.state.Clash
	fact := message.Textf("the ID %s{example} stands for more than one %s", id, c.Thing)
	switch {
	case c.Thing == "":
		return textio.Errorf(j.InputNames(), 0, "different values give the one ID %s{example} when their columns are joined, since some hold a colon: "+
			"replace the colons in the file", id)
	case c.Next == nil && j.change != nil: // the flags would give this file other nodes than the store has
		j.warn(message.Warnf("merged-ids", "%s, and is read as one node: to keep them apart, ingest all the files anew, with %s", fact, c.Flags))
		return nil
	case c.Next == nil:
		j.warn(message.Warnf("merged-ids", "%s, and is read as one node: %s keeps them apart", fact, c.Flags))
		return nil
	case j.change != nil:
		return textio.Errorf(j.InputNames(), 0, "%s, and the store's IDs cannot tell them apart: ingest all the files anew, with %s", fact, c.Flags)
	case !j.Repeatable():
		return textio.Errorf(j.InputNames(), 0, "%s: %s keeps them apart", fact, c.Flags)
	}
	return textio.Errorf(j.InputNames(), 0, "%s: %w", fact, errShortIDs)
}

// warn gives a warning after the reading, and keeps it for a resumed ingest. It passes over an empty one.
func (j *Job) warn(m message.Message) {
	if m.Text != "" {
		j.state.Warned = append(j.state.Warned, message.Saved{Message: m})
		j.tracker.Warnf(m.Kind, "%s", m)
	}
}

// attemptNamings makes the store, with longer IDs each time that two nodes turn out to share one.
func (j *Job) attemptNamings(ctx context.Context) (graph.Facts, error) {
	var tried []string
	for {
		facts, err := j.attempt(ctx)
		next := j.state.Clash.Next
		// Tables of different layouts could send the naming round in a circle.
		if !errors.Is(err, errShortIDs) || slices.Contains(tried, fmt.Sprint(next)) {
			return facts, err
		}
		j.tracker.Noticef("starting-again", "starting again: %v", err)
		if err := j.startAfresh(); err != nil {
			return facts, err
		}
		j.state.Naming, tried = next, append(tried, fmt.Sprint(next))
	}
}
