package algo_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/algo"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/record"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

// releasedRuns are the runs whose checkpoints are in testdata/v1, with the hash of
// the result that the first release gave.
func releasedRuns(t *testing.T, g *testkit.Graph) map[string]releasedRun {
	return map[string]releasedRun{
		"waves":  {algo.Options{Seed: 1}, "80f8d4e95f2e0943"},
		"random": {algo.Options{Seed: 1, Method: algo.GCC, Schedule: algo.Random}, "588319ef60bb00b7"},
		"init":   {algo.Options{Seed: 1, Method: algo.LPAc, Init: testkit.ResultFile(t, g, testkit.Patches(1, g, 30))}, "d1fd2fbfb1c26873"},
		"refine": {algo.Options{Seed: 1, Refine: true}, "b33f6ae7b46ef4d1"},
	}
}

type releasedRun struct {
	options algo.Options
	hash    string
}

// testdata/v1/RUN/FOLDER holds checkpoints that the first release wrote in every
// phase of RUN. They are never regenerated.
func TestCheckpointsOfFormatVersion1Resume(t *testing.T) {
	t.Parallel()
	g := testkit.Random(105, 150)
	s := testkit.Store(t, g, graph.Spec{BlockArcs: 48})
	// A run that is cancelled at once gets as far as refinement only if the counts are there.
	resultHash(t, s, algo.Options{})
	for name, run := range releasedRuns(t, g) {
		paths, err := filepath.Glob(filepath.Join("testdata", "v1", name, "*", "*.rec"))
		if err != nil || len(paths) == 0 {
			t.Fatalf("%s has no checkpoints: %v", name, err)
		}
		for _, path := range paths {
			folder := filepath.Join(s.Graph().Dir(), graph.WorkFolder, filepath.Base(filepath.Dir(path)))
			checkpoint, err := os.ReadFile(path)
			testkit.Must(t, err)
			testkit.Must(t, os.MkdirAll(folder, 0o777))
			testkit.Must(t, os.WriteFile(filepath.Join(folder, "checkpoint-000000001.rec"), checkpoint, 0o666))
			notices := ""
			run.options.Notice = func(text string) { notices += text }
			if strings.HasPrefix(filepath.Base(path), "refine-") {
				wantLabelsOf(t, s, run.options, folder)
				continue
			}
			if hash, resumed := resultHash(t, s, run.options); hash != run.hash || !resumed || !strings.Contains(notices, "resuming") {
				t.Errorf("%s gives %s, want %s; notices: %s", path, hash, run.hash, notices)
			}
		}
	}
}

// arrayOf returns an array of the newest checkpoint in a folder, as a partition in
// which each node has the first node of its community.
func arrayOf(t *testing.T, folder string, index int) (firsts []int) {
	paths, _ := filepath.Glob(filepath.Join(folder, "checkpoint-*"))
	file, err := record.Open(slices.Max(paths))
	testkit.Must(t, err)
	defer file.Close()
	data, err := file.Get(2+index, nil)
	testkit.Must(t, err)
	labels := slices.Collect(slices.Chunk(data, 4))
	for _, label := range labels {
		firsts = append(firsts, slices.IndexFunc(labels, func(other []byte) bool { return slices.Equal(label, other) }))
	}
	return firsts
}

// wantLabelsOf checks that an old refinement, whose search is gone, goes on from its best partition.
func wantLabelsOf(t *testing.T, s *store.Store, o algo.Options, folder string) {
	t.Helper()
	best := arrayOf(t, folder, 0)
	if slices.Max(best) == 0 {
		best = arrayOf(t, folder, 1) // it had only just begun
	}
	if runs := algo.Unfinished(s); len(runs) != 1 || !strings.Contains(runs[0].Flags, "--refine") {
		t.Errorf("unfinished: %+v", runs)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := algo.Run(ctx, s, o); !errors.Is(err, context.Canceled) || !slices.Equal(arrayOf(t, folder, 1), best) {
		t.Errorf("it does not begin with the best labels: %v", err)
	}
	if _, resumed := resultHash(t, s, o); !resumed {
		t.Error("it does not resume")
	}
}
