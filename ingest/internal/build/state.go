package build

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"
	"time"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/ingest/internal/number"
	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/message"
)

// stateVersion must change with anything that changes the frames, the runs or
// where a parser cuts its input.
const stateVersion = 1

// readingRules must change when some input comes to be read in another way. Work
// that was saved under other rules is checked before it is used.
const readingRules = 2

const logName = "edges.log"

// state is how far an ingest has come. Nothing in it depends on the budget or
// the threads, so the next ingest may have others.
type state struct {
	Version int
	Rules   int
	Options map[string]string
	Inputs  int

	// What has been read. An input is one part, or an archive of several.
	Sources []graph.Source // the finished inputs
	Parts   []string       // the names of the finished parts
	Current graph.Source   // the input under way
	Prefix  prefix         // of that input
	Member  int            // its finished parts
	At      format.Position
	Read    bool // nothing is left to read

	LogSize       int64
	Traits        edgelog.Traits
	Tally         format.Tally    // of the finished parts
	format.Layout                 // of the last part that is a table
	Warned        []message.Saved // the different warnings about parts
	Described     []string        // the different ways in which parts were read
	Told          []message.Saved // the same, each with its first part
	Listed        string          // a part with a vertex list
	Plain         string          // a part without one
	Counted       edgelog.Traits  // of the finished parts
	Labels        bool            // a part has labels that may stand for its IDs
	Matrix        bool            // the vertex list is the rows and columns of a matrix, which have only names

	Vectors *vectorState `json:",omitempty"` // nil if the input has edges

	// What the tables leave to be checked once the nodes are numbered.
	Naming  column.Naming // that all of them follow
	Clash   column.Clash
	Doubt   format.Doubt
	Checked bool

	// Rounds is unset in work by a version that took two directions for equal only if they were
	// exactly so. Its rule must hold to the end, or an edge could weigh differently in its two rows.
	Rounds bool

	// What has been sorted.
	IDs     number.Saved
	Nodes   int
	Frames  int   // of the log, that are in runs
	Loops   int64 // in those frames, with the pairs that only declare a node
	Runs    []int // the numbers in the names of their files
	LastRun int
	Sorted  bool // every frame is in a run, and the IDs are written
}

func (s *state) keys() graph.Keys {
	if s.Listed != "" && !s.Matrix {
		return graph.KeysListed
	}
	return graph.KeysNames
}

func (s *state) isWithinVectors() bool { return s.Vectors != nil && s.Vectors.Half != nil }

func (s *state) table() graph.Table {
	if s.Width == 0 {
		return graph.Table{}
	}
	t := graph.Table{Header: s.Header, Width: s.Width, Source: s.Ends.Source, Target: s.Ends.Target, Naming: s.Naming}
	if ids := s.NodeIDs; ids.IsJoined() {
		t.Joined = ids.Span
	}
	return t
}

// save writes the state and the log to disk. It does nothing for a stream, which
// cannot be resumed.
func (j *Job) save() error {
	j.savedAt = time.Now()
	if !j.Repeatable() {
		return nil
	}
	if j.log != nil && j.log.Size() != j.state.LogSize {
		size, err := j.log.Save()
		if err != nil {
			return err
		}
		j.state.LogSize = size
	}
	if j.current != nil {
		j.state.Prefix = j.current.sum()
	}
	err := durable.WriteJSON(j.path(stateName), &j.state)
	j.savedAt = time.Now()
	return err
}

// restore takes up the saved state, if it belongs to these inputs and options.
func (j *Job) restore(ctx context.Context) (bool, error) {
	why, err := j.whyNotResume(ctx)
	if err != nil {
		return false, err
	}
	if why.Text != "" {
		j.tracker.Noticef("starting-again", "an earlier ingest was interrupted, and this one starts again: %s", why)
		return false, nil
	}
	s := &j.state
	switch {
	case s.Sorted:
		j.tracker.Noticef("resuming", "resuming: the input is read, and sorted into %s", format.Count(int64(len(s.Runs)), "run"))
	case s.Read && len(s.Runs) == 0:
		j.tracker.Noticef("resuming", "resuming: the input is read, and is still to be sorted")
	case s.Read:
		j.tracker.Noticef("resuming", "resuming: the input is read, and %s kept", format.Count(int64(len(s.Runs)), "sorted run"))
	case s.isWithinVectors() && s.Vectors.Half.Columns > 0:
		j.tracker.Noticef("resuming", "resuming after %s of %s", format.Count(int64(s.Vectors.Half.Columns), "column"), j.inputs[len(s.Sources)].name)
	case s.isWithinVectors():
		j.tracker.Noticef("resuming", "resuming after the first %d rows", s.Vectors.Rows+s.Vectors.Half.Rows)
	case s.Vectors != nil && len(s.Sources) < len(j.inputs):
		j.tracker.Noticef("resuming", "resuming after the first %d rows", s.Vectors.Rows)
	case s.Vectors != nil:
		j.tracker.Noticef("resuming", "resuming: the vectors are read, and the search goes on from its last checkpoint")
	case s.At.Line > 0:
		j.tracker.Noticef("resuming", "resuming after line %d of %s", s.At.Line, j.inputs[len(s.Sources)].name)
	default:
		j.tracker.Noticef("resuming", "resuming after the first %d entries", s.Traits.Pairs+s.Traits.Vertices)
	}
	return true, j.sweep()
}

func (j *Job) whyNotResume(ctx context.Context) (why message.Message, err error) {
	s := &j.state
	switch err := durable.ReadJSON(j.path(stateName), s); {
	case !j.Repeatable():
		return message.Textf("%s cannot be resumed", j.InputNames()), nil
	case errors.Is(err, fs.ErrNotExist):
		return message.Textf("it had saved nothing yet"), nil
	case errors.Is(err, fs.ErrPermission):
		return why, err
	case err != nil:
		return message.Textf("%s is damaged (%v)", j.path(stateName), err), nil
	case s.Version != stateVersion:
		return message.Textf("it was by another version of cdbn"), nil
	case !maps.Equal(s.Options, j.options.Recorded()):
		return message.Textf("it had %s", SpellOptions(s.Options)), nil
	case s.Inputs != len(j.inputs):
		return message.Textf("the input files have changed"), nil
	}
	same, err := j.areRecordedFiles(ctx, s.Sources)
	if same && (s.At.Frames > 0 || s.Member > 0 || s.isWithinVectors()) {
		same, err = j.isRecordedFile(ctx, j.inputs[len(s.Sources)], s.Current, s.Prefix)
	}
	if !same {
		return message.Textf("the input has changed"), err
	}
	for i := range s.Sources {
		s.Sources[i].Path, s.Sources[i].Modified = j.inputs[i].Path, j.inputs[i].Modified
	}
	return why, nil
}

func (j *Job) runPaths(runs []int) []string {
	paths := make([]string, len(runs))
	for i, run := range runs {
		paths[i] = j.path(workName, fmt.Sprintf("%06d.run", run))
	}
	return paths
}

// sweep removes the files in the work folder that the state does not name.
func (j *Job) sweep() error {
	if err := durable.MkdirAll(j.path(workName)); err != nil {
		return err
	}
	wanted := j.runPaths(j.state.Runs)
	if !j.state.Sorted {
		wanted = append(wanted, j.path(workName, logName), j.path(workName, number.SavedName), j.path(workName, rowIDsName))
	}
	if !j.state.Read {
		wanted = append(wanted, j.path(workName, vectorsName))
	}
	entries, err := os.ReadDir(j.path(workName))
	for _, entry := range entries {
		if path := j.path(workName, entry.Name()); !slices.Contains(wanted, path) {
			err = errors.Join(err, os.RemoveAll(path))
		}
	}
	return err
}

func (j *Job) openLog() (err error) {
	switch path := j.path(workName, logName); {
	case j.state.Sorted:
	case j.state.LogSize > 0:
		j.log, err = edgelog.Open(path, j.state.LogSize)
	default:
		j.log = edgelog.New(path, j.plan.LogRoom())
	}
	return err
}

func (j *Job) closeLog() {
	if j.log != nil {
		j.log.Close()
		j.log = nil
	}
}
