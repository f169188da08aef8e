// Package update changes the edges and nodes of a store, without the files that it was made from.
// docs/update.md has the rules.
package update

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

	"github.com/cdbn/cdbn/ingest/internal/build"
	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/merge"
	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/store"
)

// Changes is ingest.Changes, which documents the fields.
type Changes struct {
	Remove, RemoveNodes, Add []string
	UnitWeights, Again       bool
	WorkDir                  string
}

// Summary is ingest.UpdateSummary, which documents the fields.
type Summary struct {
	Nodes, Edges                                                                        int64
	Weighted                                                                            bool
	NewNodes, RemovedNodes, UnknownNodes, Added, Existing, Removed, NotFound, SelfLoops int64
	Changed, Repeated, Counted, Resumed                                                 bool
	Seconds                                                                             map[string]float64
	Warnings                                                                            []message.Message
}

// Run makes valid changes to the store dir.
func Run(ctx context.Context, dir string, changes Changes, options build.Options) (Summary, error) {
	u := &update{changes: changes, options: options, plan: build.NewPlan(&options)}
	// The parsers give advice about --weighted, which is not the user's choice in an update.
	u.tracker = progress.New(options.Progress, func(m message.Message) { options.Listener(message.Without(m, "weighted")) })
	defer u.tracker.Close()
	ctx, stop := context.WithCancel(ctx) // ends the reading of a stream
	defer stop()
	if err := u.run(ctx, dir); err != nil {
		return Summary{}, err
	}
	u.summary.Seconds, u.summary.Warnings = u.tracker.Close(), u.tracker.Warnings()
	return u.summary, nil
}

// update is one call of Run.
//
// Each file to add or remove is first ingested into a store of its own, a part. So an
// update of any size keeps within the budget. The nodes of the parts are then matched with
// those of the old store, and the rows of all of them are merged into the new one.
type update struct {
	changes Changes
	options build.Options
	plan    build.Plan // its room shrinks as arrays are made
	tracker *progress.Tracker
	summary Summary

	old    graph.Updatable
	ids    idStyle // of the old store
	parts  []*part // those to add come first
	folder string  // beside the store
	work   string  // in folder, for the updates that start from this state of the store

	nodes         int            // the old and the new, with those that are gone
	cleared, gone *merge.NodeSet // nil if no node is removed
	goneCount     int

	replacing bool // from here on, folder may hold the only whole store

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
	lock.WarnIfVoid(u.old.Dir(), u.tracker.Say)
	err = u.attempt(ctx)
	u.closeStores()
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	if entries, _ := os.ReadDir(u.work); err != nil && (ctx.Err() != nil || mayPass(err) || u.replacing) && len(entries) > 0 {
		lock.Release()
		u.tracker.Noticef("work-kept", "the work so far is kept in %s{path}: the same command finishes the update", u.folder)
		return err
	}
	u.leave(lock)
	if err == nil && u.summary.NewNodes > 0 && u.ids.class == edgelog.Text {
		build.NoticeLookalikes(ctx, dir, u.tracker)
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
	u.summary = Summary{Nodes: facts.Nodes, Edges: facts.Edges, Weighted: facts.Weighted}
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
		u.tracker.Warnf("repeated-update", "%s{store} has had this update already, so nothing is changed; --again adds its weights once more", u.old.Dir())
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
	u.replacing = true
	return u.old.Replace(updated.Dir())
}

func (u *update) leaveAsItIs() error {
	_, u.summary.Counted, _ = u.old.Triangles() // damaged counts are as good as none
	return nil
}
