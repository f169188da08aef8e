package algo

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
)

func shortHash(text string) string { return fmt.Sprintf("%.8x", sha256.Sum256([]byte(text))) }

// testdata/00943b6/RUN/FOLDER holds checkpoints that the release of that commit wrote
// in RUN. They are never regenerated. The hashes are of what that release gave.
func TestCheckpointsOfTheSecondReleaseResume(t *testing.T) {
	t.Parallel()
	g := twoLevels(4, 3, 16)
	s, nested := testkit.Store(t, g, smallBlocks), testkit.Nested(1, len(g.Rows), 4, 20)
	for name, c := range map[string]struct {
		options         Options
		file, community string
	}{
		"levels": {Options{Seed: 1, Levels: true}, "ca8cdeba43237763", "191fcdd400d0194d"},
		"cpm": {
			Options{Seed: 1, Levels: true, Objective: CPM, Resolution: 0.2, MaxSize: 30, MinSize: 3, Init: testkit.LevelsFile(t, g, nested[1], nested)},
			"6ab606406f495034", "8e7c968b17686226",
		},
	} {
		paths, err := filepath.Glob(filepath.Join("testdata", "00943b6", name, "*", "*.rec"))
		if err != nil || len(paths) != 10 {
			t.Fatalf("%s has the checkpoints %v: %v", name, paths, err)
		}
		for _, path := range paths {
			run := trial{graph: g, spec: smallBlocks, options: c.options}
			folder := filepath.Join(s.Graph().Dir(), graph.WorkFolder, filepath.Base(filepath.Dir(path)))
			put := func() {
				checkpoint, err := os.ReadFile(path)
				testkit.Must(t, err)
				testkit.Must(t, os.MkdirAll(folder, 0o777))
				testkit.Must(t, os.WriteFile(filepath.Join(folder, "checkpoint-000000001.rec"), checkpoint, 0o666))
			}
			put()
			a, phase := solve(t, s, run.options), filepath.Base(path)
			if run.verify(t, a); !a.Resumed || len(a.Levels) != 2 || purity(a.levels(t)[1], func(u int) int { return u / 16 }) < 0.85 {
				t.Errorf("%s: resumed %v, with the levels %v", path, a.Resumed, a.Levels)
			}
			if !strings.HasPrefix(phase, "refine") && shortHash(fmt.Sprint(a.community)) != c.community || phase == "write.rec" && shortHash(a.file) != c.file {
				t.Errorf("%s loses what the release had finished", path)
			}
			// The migration can be interrupted too.
			put()
			_, _ = try(newFuse(t.Context(), 40), s, run.options)
			if len(checkpointFiles(t, s)) > 0 && !solve(t, s, run.options).equals(a) {
				t.Errorf("%s gives another result if it is interrupted again", path)
			}
		}
	}
}
