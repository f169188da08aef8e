// Package build makes a store from graph files: it reads them into a log, numbers the nodes,
// sorts the arcs and writes the rows, and resumes each of those after an interruption.
//
// It does all the work of a fresh ingest, and reads each file of an update.
package build

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/ingest/internal/vectors"
	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

const partialEnding = ".partial"

// The entries of the partial folder.
const (
	lockName  = "lock"
	stateName = "state.json"
	workName  = "work"  // the log, the runs and scratch files
	builtName = "store" // what becomes the store
)

// ErrNoChanges reports a part of an update that has no nodes.
var ErrNoChanges = errors.New("there are no edges")

// Summary is ingest.Summary, which documents the fields.
type Summary struct {
	Nodes, Edges, SelfLoops, Duplicates int64
	Weighted                            bool
	Dimensions                          int
	Recall                              float64
	ExactNeighbours, Resumed, Reused    bool
	Seconds                             map[string]float64
	Warnings                            []message.Message
}

// ChangeRules is how the ingest of a part of an update differs from another.
type ChangeRules struct {
	// Class is the narrowest that its IDs may have. Where the store has names, 2.0 is one too.
	Class edgelog.Class
	// Layout is that of a table of which it is read as a later part.
	Layout format.Layout
	// Naming is how the store's tables made their IDs, if their layout is a known one.
	Naming column.Naming
}

// Job makes one store.
type Job struct {
	options Options
	plan    Plan
	tracker *progress.Tracker
	inputs  []*input
	roots   []string // the paths as given, made absolute
	dir     string
	replace bool
	change  *ChangeRules // nil unless the graph is a part of an update

	partial  string
	state    state
	resumed  bool
	log      *edgelog.Log
	points   *vectors.Set // while vectors are read and searched
	current  *hashed      // the input being read
	decoding unpack.Budget
	savedAt  time.Time
}

// NewJob returns a job for the store dir. It needs its inputs and its options before it is run.
func NewJob(dir string, plan Plan, tracker *progress.Tracker) *Job {
	return &Job{dir: dir, plan: plan, tracker: tracker}
}

// Configure sets the options, and the rules for a part of an update, which are otherwise nil.
func (j *Job) Configure(options Options, change *ChangeRules) { j.options, j.change = options, change }

// Dir returns the path of the store.
func (j *Job) Dir() string { return j.dir }

func (j *Job) path(names ...string) string { return filepath.Join(j.partial, filepath.Join(names...)) }

// Run makes the store, or finds that it is there already.
func (j *Job) Run(ctx context.Context) (Summary, error) {
	j.partial = j.dir + partialEnding
	if base := filepath.Base(j.dir); base == "." || base == ".." {
		return Summary{}, message.Errorf("%s cannot be a store: choose a name for a new folder with --store", j.dir)
	}
	current, replace, err := j.checkExistingStore(ctx)
	if err != nil {
		return Summary{}, err
	}
	if current != nil {
		j.tidyAfterPublishing()
		return summarise(*current, Summary{Reused: true}), nil
	}
	j.replace = replace
	if err := j.plan.Require(LeastRoom(j.options.KeepsWeights()), 0, "ingest a graph"); err != nil {
		return Summary{}, err
	}
	lock, err := j.enter(ctx)
	if err != nil {
		return Summary{}, err
	}
	if j.change == nil {
		lock.WarnIfVoid(j.dir, j.tracker.Say)
	}
	facts, err := j.attemptNamings(ctx)
	if (errors.Is(err, edgelog.ErrDamaged) || errors.Is(err, errOtherRules)) && j.resumed {
		j.tracker.Noticef("starting-again", "starting again: %v", err)
		if err = j.startAfresh(); err == nil {
			facts, err = j.attemptNamings(ctx)
		}
	}
	if err != nil {
		return Summary{}, j.leave(ctx, lock, err)
	}
	j.remove(lock)
	if j.change == nil && (j.state.Traits.Class == edgelog.Text || j.state.Labels) {
		NoticeLookalikes(ctx, j.dir, j.tracker)
	}
	return summarise(facts, Summary{Resumed: j.resumed}), nil
}

func summarise(facts graph.Facts, s Summary) Summary {
	s.Nodes, s.Edges, s.Weighted = facts.Nodes, facts.Edges, facts.Weighted
	s.SelfLoops, s.Duplicates = facts.Origin.SelfLoops, facts.Origin.Duplicates
	if v := facts.Origin.Vectors; v != nil {
		s.Dimensions, s.Recall, s.ExactNeighbours = v.Dimensions, v.Recall, v.Exact
	}
	return s
}

func (j *Job) attempt(ctx context.Context) (graph.Facts, error) {
	if err := j.openLog(); err != nil {
		return graph.Facts{}, err
	}
	read := j.read
	if j.options.Vectors != nil {
		read = j.readVectors
	}
	if err := read(ctx); err != nil {
		return graph.Facts{}, err
	}
	return j.build(ctx)
}

// enter locks the partial folder, and takes up any saved work in it that is still valid.
func (j *Job) enter(ctx context.Context) (*durable.Lock, error) {
	entries, _ := os.ReadDir(j.partial)
	if _, err := os.Stat(j.path(lockName)); len(entries) > 0 && errors.Is(err, fs.ErrNotExist) {
		return nil, message.Errorf("%s is in the way, and is not an unfinished ingest: move it, or choose another name with --store", j.partial)
	}
	if err := durable.MkdirAll(j.partial); err != nil {
		return nil, err
	}
	lock, err := durable.Acquire(j.path(lockName), j.dir)
	if err != nil {
		_ = os.Remove(j.partial) // only if it is empty
		return nil, err
	}
	if len(entries) > 0 {
		j.resumed, err = j.restore(ctx)
	}
	if err == nil && !j.resumed {
		if err = j.startAfresh(); err != nil {
			j.remove(lock)
		}
	}
	if err != nil {
		lock.Release()
		return nil, err
	}
	j.savedAt = time.Now()
	return lock, nil
}

func (j *Job) startAfresh() error {
	j.resumed, j.state = false, state{Version: stateVersion, Rules: readingRules, Options: j.options.Recorded(), Inputs: len(j.inputs)}
	if j.options.Vectors != nil {
		j.state.Vectors = new(vectorState)
	}
	if j.change != nil {
		j.state.Layout, j.state.Naming, j.state.Traits.Class = j.change.Layout, j.change.Naming, j.change.Class
	}
	if err := j.clear(); err != nil {
		return err
	}
	return durable.Do("create", j.path(workName), func() error { return os.Mkdir(j.path(workName), 0o777) })
}

// clear removes everything from the partial folder except its lock. It removes the
// state first, so that a kill cannot leave a state that names missing files.
func (j *Job) clear() error {
	j.closeLog()
	durable.Sweep(j.partial)
	if err := os.Remove(j.path(stateName)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return errors.Join(os.RemoveAll(j.path(workName)), os.RemoveAll(j.path(builtName)), os.RemoveAll(j.path(builtName+".old")))
}

// remove removes the partial folder. If it fails, the next ingest removes the rest.
func (j *Job) remove(lock *durable.Lock) {
	err := j.clear()
	lock.Release()
	if err == nil {
		_ = os.Remove(j.path(lockName))
		_ = os.Remove(j.partial)
	}
}

// tidyAfterPublishing removes the partial folder of an ingest that was killed just
// after it had put the store in place. It keeps the folder of an unfinished ingest
// that is to replace the store.
func (j *Job) tidyAfterPublishing() {
	_, stateErr := os.Stat(j.path(stateName))
	_, builtErr := os.Stat(j.path(builtName))
	var saved state
	if stateErr == nil && (builtErr == nil || durable.ReadJSON(j.path(stateName), &saved) == nil && !saved.Read) {
		return
	}
	if _, err := os.Stat(j.path(lockName)); err != nil {
		_ = os.Remove(j.partial) // only if it is empty
	} else if lock, err := durable.Acquire(j.path(lockName), j.dir); err == nil {
		j.remove(lock)
	}
}

// leave gives up the partial folder after a failure. It keeps the work if the
// same call could carry on from it.
func (j *Job) leave(ctx context.Context, lock *durable.Lock, cause error) error {
	interrupted := ctx.Err() != nil
	if interrupted {
		cause = context.Cause(ctx)
	}
	keep := interrupted || !blamesInput(cause) && !errors.Is(cause, edgelog.ErrDamaged)
	if keep && j.Repeatable() {
		if j.log != nil && j.log.Frames() > 0 {
			_ = j.save() // the state saved before still stands
		}
		_, err := os.Stat(j.path(stateName))
		keep = err == nil
	}
	switch {
	case keep && j.Repeatable():
		j.closeLog()
		lock.Release()
		j.tracker.Noticef("work-kept", "the work so far is kept in %s{path}: the same command carries on from it", j.partial)
	case interrupted && !j.Repeatable():
		// The folder stays, so that the next ingest can tell the user that it starts again.
		_ = j.clear()
		lock.Release()
		j.tracker.Noticef("work-dropped", "nothing is kept, since %s cannot be read a second time", j.InputNames())
	default:
		j.remove(lock)
	}
	return cause
}

// blamesInput reports whether an error would recur until the input is changed.
func blamesInput(err error) bool {
	_, placed := errors.AsType[*textio.Error](err)
	_, system := errors.AsType[syscall.Errno](err)
	_, file := errors.AsType[*fs.PathError](err)
	_, memory := errors.AsType[*mem.TooSmallError](err)
	return placed && !system && !file && !memory && !errors.Is(err, errTooLittleDisk)
}
