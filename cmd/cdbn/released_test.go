package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

// testdata/v1 holds stores as the first release wrote them, from generated LFR
// graphs, with the checkpoints of interrupted runs. They are never regenerated.
func TestStoresOfFormatVersion1(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		store   string
		ingest  []string
		run     []string
		resumes string
	}{
		{"integers.cdbn", []string{"integers.txt.gz"}, nil, "round 2 of propagation"},
		{"integers.cdbn", []string{"integers.txt.gz"}, []string{"--refine"}, "refinement"},
		{"names.cdbn", []string{"names.csv.gz", "--weighted"}, nil, "100% of the common-neighbour count"},
	} {
		f := testkit.NewFolder(t)
		testkit.Must(t, os.CopyFS(f.Dir, os.DirFS(filepath.Join("testdata", "v1"))))
		f.Run("check", c.store)
		f.Run(append([]string{"ingest", "--store", "fresh.cdbn"}, c.ingest...)...)
		released, fresh := f.JSON("info", c.store), f.JSON("info", "fresh.cdbn")
		for _, key := range []string{"nodes", "edges", "weighted", "fingerprint"} {
			if released[key] != fresh[key] {
				t.Errorf("%s: %s is %v, and %v in a fresh store", c.store, key, released[key], fresh[key])
			}
		}
		got := f.Run(append([]string{"run", c.store, "-o", "-"}, c.run...)...)
		want := f.Run(append([]string{"run", "fresh.cdbn", "-o", "-"}, c.run...)...)
		if got.Stdout != want.Stdout || !strings.Contains(got.Stderr, c.resumes) {
			t.Errorf("%s %v: the result differs from a fresh store's, or it does not resume:\n%s", c.store, c.run, got.Stderr)
		}
	}
}
