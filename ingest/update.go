package ingest

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/store"
)

// Changes says what Update is to do. Each path is a file or a folder of files, in any
// format that Files reads, or "-" for standard input.
type Changes struct {
	// Remove has the edges to remove, with all their weight. Their nodes stay.
	Remove []string
	// Add has the edges to add after that, and any new nodes. In a weighted store, the
	// weight that each path gives an edge is added to the weight that the edge has.
	Add []string

	// UnitWeights gives every added edge the weight 1, in a weighted store.
	UnitWeights bool
	// Again adds weights even if the store has had them from the same edges before.
	Again bool
	// WorkDir is that of the store's runs, where its counts may be. See store.Options.
	WorkDir string
}

// UpdateSummary describes an update, and the store after it.
type UpdateSummary struct {
	Nodes, Edges int64
	Weighted     bool

	NewNodes  int64
	Added     int64 // edges that the store lacked, once the removals were done
	Existing  int64 // edges to add that it had; in a weighted store their weights have grown
	Removed   int64
	NotFound  int64 // edges to remove that it lacked
	SelfLoops int64 // among the edges to add; dropped, but their nodes stay

	Changed  bool // false if the store was left as it was
	Repeated bool // it was left as it was, because it already has the weights of this update
	Counted  bool // it has its common-neighbour counts; otherwise the next run that needs them counts
	Resumed  bool // the work of an interrupted call was used

	Seconds map[string]float64 // by phase
}

// Update changes the edges of the store dir, which nobody may have open. It needs none
// of the files that the store was made from. docs/update.md has the rules.
//
// The new store is built in a folder beside the old, named with .update added, and then
// takes its place. So the store is always wholly old or wholly new, and after an
// interruption the same call finishes the work.
//
// The store decides whether there are weights and two kinds of node. Options.Force and
// Options.Refresh do not apply.
func Update(ctx context.Context, dir string, changes Changes, options Options) (UpdateSummary, error) {
	if err := errors.Join(changes.Validate(), options.Validate()); err != nil {
		return UpdateSummary{}, err
	}
	u := &update{changes: changes, options: options, plan: newPlan(&options)}
	u.tracker = progress.New(options.Progress, withoutWeightHints(options.Notice))
	defer u.tracker.Close()
	ctx, stop := context.WithCancel(ctx) // ends the reading of a stream
	defer stop()
	if err := u.run(ctx, dir); err != nil {
		return UpdateSummary{}, err
	}
	u.summary.Seconds = u.tracker.Close()
	return u.summary, nil
}

// Validate reports changes that no store could take.
func (c Changes) Validate() error {
	paths := slices.Concat(c.Add, c.Remove)
	switch first := slices.Index(paths, streamPath); {
	case len(paths) == 0:
		return errors.New("there is nothing to change: give --add FILE or --remove FILE")
	case slices.Contains(paths, ""):
		return errors.New("--add and --remove need the name of a file")
	case first >= 0 && slices.Contains(paths[first+1:], streamPath):
		return errors.New("only one of the files can be standard input")
	}
	return nil
}

// update is one call of Update.
//
// Each file to add or remove is first ingested into a store of its own, a part. So an
// update of any size keeps within the budget. The nodes of the parts are then matched with
// those of the old store, and the rows of all of them are merged into the new one.
type update struct {
	changes Changes
	options Options
	plan    plan // its room shrinks as arrays are made
	tracker *progress.Tracker
	summary UpdateSummary

	old    graph.Updatable
	ids    idStyle // of the old store
	parts  []*part // those to add come first
	folder string  // beside the store
	work   string  // in folder, for the updates that start from this state of the store

	opened []*store.Store
	arena  mem.Arena
}

func (u *update) run(ctx context.Context, dir string) error {
	defer u.arena.Free()
	defer u.closeStores()
	if err := u.claim(dir); err != nil {
		return err
	}
	if err := u.findParts(ctx); err != nil {
		return err
	}
	lock, err := u.enter()
	if err != nil {
		return err
	}
	err = u.attempt(ctx)
	u.closeStores()
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	if entries, _ := os.ReadDir(u.work); err != nil && (ctx.Err() != nil || mayPass(err)) && len(entries) > 0 {
		lock.Release()
		u.tracker.Noticef("the work so far is kept in %s: the same command finishes the update", u.folder)
		return err
	}
	u.leave(lock)
	if err == nil && u.summary.NewNodes > 0 && u.ids.class == edgelog.Text {
		noticeLookalikes(ctx, dir, u.tracker)
	}
	return err
}

// mayPass reports whether an error may go away while the input stays as it is.
func mayPass(err error) bool {
	_, system := errors.AsType[syscall.Errno](err)
	_, file := errors.AsType[*fs.PathError](err)
	_, memory := errors.AsType[*mem.TooSmallError](err)
	return system || file || memory
}

// claim opens the store for this process alone.
func (u *update) claim(dir string) error {
	// A folder is replaced under its own name, and not that of a link to it, or ".".
	s, err := store.Open(dir)
	if err != nil {
		return err
	}
	if dir, err = filepath.EvalSymlinks(dir); err == nil && slices.Contains([]string{".", ".."}, filepath.Base(dir)) {
		dir, err = filepath.Abs(dir)
	}
	if err = errors.Join(err, s.Close()); err != nil {
		return err
	}
	g, err := u.open(dir, store.Options{WorkDir: u.changes.WorkDir})
	if err != nil {
		return err
	}
	facts := g.Facts()
	u.old, u.folder = g.(graph.Updatable), dir+graph.UpdateEnding
	u.work = filepath.Join(u.folder, fmt.Sprintf("%d-%x", len(facts.Origin.Updates)+1, digestOf(facts.Fingerprint)))
	u.summary = UpdateSummary{Nodes: facts.Nodes, Edges: facts.Edges, Weighted: facts.Weighted}
	return u.old.Claim()
}

// open opens a store until closeStores.
func (u *update) open(dir string, o store.Options) (graph.Stored, error) {
	s, err := store.OpenWith(dir, o)
	if err != nil {
		return nil, err
	}
	u.opened = append(u.opened, s)
	return s.Graph(), nil
}

// close releases one store early, with the memory that reading it has taken.
func (u *update) close(g graph.Stored) {
	u.opened = slices.DeleteFunc(u.opened, func(s *store.Store) bool { return s.Graph() == g && s.Close() == nil })
}

func (u *update) closeStores() {
	for len(u.opened) > 0 {
		u.close(u.opened[0].Graph())
	}
}

// enter makes and locks the update's folder.
func (u *update) enter() (*durable.Lock, error) {
	lockPath := filepath.Join(u.folder, graph.WorkLock)
	entries, _ := os.ReadDir(u.folder)
	if _, err := os.Stat(lockPath); len(entries) > 0 && errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is in the way, and is not an unfinished update: move it", u.folder)
	}
	if err := durable.MkdirAll(u.folder); err != nil {
		return nil, err
	}
	if info, err := os.Stat(u.old.Dir()); err == nil {
		_ = os.Chmod(u.folder, info.Mode()) // a private store stays private; some file systems have no modes
	}
	return durable.Acquire(lockPath, u.old.Dir())
}

// leave removes the update's folder. If it fails, the next update removes the rest.
func (u *update) leave(lock *durable.Lock) {
	err := keepOnly(u.folder)
	if lock.Release(); err == nil {
		_ = os.Remove(filepath.Join(u.folder, graph.WorkLock))
		_ = os.Remove(u.folder)
	}
}

// keepOnly removes all from a folder but its lock and the entries whose paths start with one of those given.
func keepOnly(dir string, prefixes ...string) (err error) {
	entries, _ := os.ReadDir(dir) // a folder that is not there has nothing to remove
	prefixes = append(prefixes, filepath.Join(dir, graph.WorkLock))
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		if !slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(path, prefix) }) {
			err = errors.Join(err, os.RemoveAll(path))
		}
	}
	return err
}

func (u *update) attempt(ctx context.Context) error {
	if err := u.readParts(ctx); err != nil {
		return err
	}
	record := u.record()
	if u.summary.Repeated = u.isRepeat(record); u.summary.Repeated {
		u.tracker.Noticef("warning: %s has had this update already, so nothing is changed; --again adds its weights once more", u.old.Dir())
		return u.leaveAsItIs()
	}
	// What a different update has left is of no use. The same one carries on.
	dir := filepath.Join(u.work, folderOf(record))
	if err := errors.Join(keepOnly(u.folder, u.work), keepOnly(u.work, dir, filepath.Join(u.work, partPrefix)), durable.MkdirAll(dir)); err != nil {
		return err
	}
	updated, err := u.build(ctx, dir, record)
	if err != nil {
		return err
	} else if updated == nil {
		return u.leaveAsItIs()
	}
	if err := context.Cause(ctx); err != nil {
		return err
	}
	u.summary.Nodes, u.summary.Edges, u.summary.Changed = updated.Facts().Nodes, updated.Facts().Edges, true
	u.close(updated)
	return u.old.Replace(updated.Dir())
}

func (u *update) leaveAsItIs() error {
	_, u.summary.Counted, _ = u.old.Triangles() // damaged counts are as good as none
	return nil
}
