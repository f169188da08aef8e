package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

// testdata/v1 holds stores as the first release wrote them, from generated LFR
// graphs, with the checkpoints of interrupted runs. They are never regenerated. The
// unweighted plain result is that release's. The other two have been corrected since.
func TestStoresOfFormatVersion1(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		store   string
		ingest  []string
		run     []string
		resumes string
		result  string // the start of the result's SHA-256
	}{
		{"integers.cdbn", []string{"integers.txt.gz"}, nil, "round 2 of propagation", "ab3b27a12778a4a3"},
		{"integers.cdbn", []string{"integers.txt.gz"}, []string{"--refine"}, "refinement", "fddd80bd74696d8f"},
		{"names.cdbn", []string{"names.csv.gz", "--weighted"}, nil, "100% of the common-neighbour count", "071492a7b8116866"},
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
		if hash := fmt.Sprintf("%.8x", sha256.Sum256([]byte(got.Stdout))); hash != c.result || !strings.Contains(got.Stderr, c.resumes) {
			t.Errorf("%s %v: the result is %s, want %s, or it does not resume:\n%s", c.store, c.run, hash, c.result, got.Stderr)
		}
	}
}

func TestAStoreOfTheFirstReleaseCanBeUpdated(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		store, source, more string
		flags               []string
	}{
		{"integers.cdbn", "integers.txt.gz", "1\t2\n1\t3\n2\t3\n3\t90000\n", nil},
		{"names.cdbn", "names.csv.gz", "zoe,abe,2\nabe,max,0.5\n", []string{"--weighted"}},
	} {
		f := testkit.NewFolder(t)
		testkit.Must(t, os.CopyFS(f.Dir, os.DirFS(filepath.Join("testdata", "v1"))))
		f.Write("more", []byte(c.more))
		if said := f.Run("update", c.store, "--add", "more").Stderr; !strings.Contains(said, "unfinished run") {
			t.Errorf("%s: %s", c.store, said)
		}
		f.Run(append([]string{"ingest", c.source, "more", "--store", "fresh.cdbn"}, c.flags...)...)
		if got := f.JSON("run", c.store, "-o", "updated.tsv"); got["resumed"] != false || got["triangles"] != f.JSON("run", "fresh.cdbn")["triangles"] ||
			f.Read("updated.tsv") != f.Read("fresh.communities.tsv") || f.JSON("info", c.store)["fingerprint"] != f.JSON("info", "fresh.cdbn")["fingerprint"] {
			t.Errorf("%s differs from a fresh store: %v", c.store, got)
		}
	}
}

func TestAProgramForTheFirstReleaseStillWorks(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds a program")
	}
	t.Parallel()
	const want = `[6 7 0 0] [false false false]
true false false
true
[g-cn g-cc g-r g-1 i-cn i-cc i-r lpa lpac] [waves random]
[2 3 0] [0.3571 1.0000] [true false] [-1]
a0;b0;c0;d1;e1;f1;old	new	shared	old_size
x	0	3	3
f r h
4 [0 1] [2 3]
`
	got, err := exec.CommandContext(t.Context(), "go", "run", "./testdata/caller", t.TempDir()).CombinedOutput()
	if err != nil || string(got) != want {
		t.Errorf("%v\n%s", err, got)
	}
}
