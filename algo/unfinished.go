package algo

import (
	"encoding/json"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/checkpoint"
	"github.com/cdbn/cdbn/algo/internal/levels"
	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/store"
)

// UnfinishedRun describes a run that is under way, or that left a checkpoint.
type UnfinishedRun struct {
	Flags   string // with which the cdbn command resumes it; empty before its first checkpoint
	Reached string // as of its last checkpoint, for people to read
	Holder  string // the process that is running it, if any
	// Elsewhere is set if the checkpoint is in the store, while Run would write outside
	// it and so would not resume this run. See store.Options.
	Elsewhere bool
}

// Unfinished lists the store's unfinished runs.
func Unfinished(s *store.Store) []UnfinishedRun {
	var runs []UnfinishedRun
	g := s.Graph()
	for _, work := range graph.WorkFolders(g) {
		runs = append(runs, unfinishedIn(g, work)...)
	}
	return runs
}

func unfinishedIn(g graph.Stored, work string) (runs []UnfinishedRun) {
	for _, dir := range checkpoint.Folders(work) {
		var run UnfinishedRun
		for _, path := range slices.Backward(checkpoint.Paths(dir)) {
			if run = describe(g, path); run.Flags != "" {
				break
			}
		}
		if run.Holder = durable.HeldBy(filepath.Join(dir, graph.WorkLock)); run != (UnfinishedRun{}) {
			run.Elsewhere = work != filepath.Join(g.Workspace().Dir, graph.WorkFolder)
			runs = append(runs, run)
		}
	}
	return runs
}

// describe returns what a checkpoint says of its run, or nothing if it is damaged.
func describe(g graph.Stored, path string) UnfinishedRun {
	file, err := checkpoint.OpenFile(path)
	if err != nil {
		return UnfinishedRun{}
	}
	defer file.Close()
	var options resultOptions
	if json.Unmarshal(file.Options, &options) != nil {
		return UnfinishedRun{}
	}
	r := newRun(g, options, Options{}, levels.Thresholds{})
	at, ok := r.adopt(file.State)
	if !ok {
		return UnfinishedRun{}
	}
	return UnfinishedRun{Flags: options.flags(file.InitPath).Text, Reached: r.stages[at].String()}
}

// announceWorkspace says where the run's files go, if that is not the store.
func (r *run) announceWorkspace() {
	switch w := r.Graph.Workspace(); {
	case w.Fallback:
		r.Progress.Noticef("work-dir", "%s{store} is read-only, so checkpoints and any missing counts go in %s{path}; --work-dir chooses another place", r.Graph.Dir(), w.Dir)
	case w.Outside:
		r.Progress.Noticef("work-dir", "checkpoints and any missing counts go in %s{path}", w.Dir)
	}
}
