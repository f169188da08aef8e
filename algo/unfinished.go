package algo

import (
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/record"
	"github.com/cdbn/cdbn/store"
)

// UnfinishedRun describes a run that is under way, or that left a checkpoint.
type UnfinishedRun struct {
	Flags   string // with which the cdbn command resumes it; empty before its first checkpoint
	Reached string // as of its last checkpoint, for people to read
	Holder  string // the process that is running it, if any
}

// Unfinished lists the store's unfinished runs.
func Unfinished(s *store.Store) []UnfinishedRun {
	var runs []UnfinishedRun
	for _, dir := range runFolders(filepath.Join(s.Graph().Dir(), graph.WorkFolder)) {
		run := UnfinishedRun{Holder: durable.HeldBy(filepath.Join(dir, graph.WorkLock))}
		for _, path := range slices.Backward(checkpointsIn(dir)) {
			if h, err := peek(path); err == nil {
				run.Flags, run.Reached = h.Question.flags(h.InitPath), h.State.String()
				break
			}
		}
		if run != (UnfinishedRun{}) {
			runs = append(runs, run)
		}
	}
	return runs
}

func peek(path string) (header, error) {
	file, err := record.Open(path)
	if err != nil {
		return header{}, err
	}
	defer file.Close()
	return readHeader(path, file)
}
