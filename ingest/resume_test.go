package ingest

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/testkit"
)

// These names are part of what a release leaves on disk.
const stateName, logName, partPrefix = "state.json", "edges.log", "part-"

// trial is a small graph in a few files, with its right answer.
type trial struct {
	files   map[string]string
	options Options
	rows    []string
	want    Summary
}

func newTrial(t *testing.T, kind spelling, count int) *trial {
	edges := randomEdges(rand.New(rand.NewPCG(1, 1)), kind, 40, count)
	tr := &trial{options: Options{Weighted: true, Threads: 1, limits: tiny()}, files: map[string]string{
		"in/1.gz":  gzipped(edgeList(edges[:count/2])),
		"in/2.zip": zipped(t, "1", edgeList(edges[count/2:count*3/4]), "2", edgeList(edges[count*3/4:])),
	}}
	tr.options.limits.BatchPairs, tr.options.limits.ShardBytes = count/2, 12*count
	tr.rows, tr.want = plainly(edges, kind.numeric, true)
	return tr
}

func pajekTrial() *trial {
	const nodes = 60
	tr := &trial{options: Options{Threads: 1, limits: tiny()}, want: Summary{Nodes: nodes, Edges: nodes / 2}}
	vertices, edges := fmt.Appendf(nil, "*Vertices %d\n", nodes), []byte("*Edges\n")
	for i := range nodes {
		vertices = fmt.Appendf(vertices, "%d v%d\n", i+1, i)
		tr.rows = append(tr.rows, fmt.Sprintf("v%d: v%d", i, i^1))
		if i%2 == 0 {
			edges = fmt.Appendf(edges, "%d %d\n", i+1, i+2)
		}
	}
	tr.files = map[string]string{"in/g": string(vertices) + string(edges)}
	return tr
}

// clashTrial has people who share an ID only in its second file, so that it is read twice.
func clashTrial() *trial {
	const header = "FID1 IID1 FID2 IID2\n"
	return &trial{
		files:   map[string]string{"in/1": header + "N 1 N 2\nN 2 N 3\n", "in/2": header + "S 1 N 3\n"},
		options: Options{Threads: 1, limits: tiny()}, want: Summary{Nodes: 4, Edges: 3},
		rows: []string{"N:1: N:2", "N:2: N:1 N:3", "N:3: N:2 S:1", "S:1: N:3"},
	}
}

func (tr *trial) site(t *testing.T) *site {
	s := newQuickSite(t)
	for name, text := range tr.files {
		s.write(name, text)
	}
	return s
}

// finish repeats the ingest with other threads and another division of the work.
func (tr *trial) finish(s *site) Summary {
	s.t.Helper()
	o, other := tr.options, *tr.options.limits
	o.Threads, o.limits, other.BatchPairs, other.FanIn = 2, &other, 1000, 8
	got := s.ingest(o, s.path("in"))
	s.wantSame(got, tr.rows, tr.want)
	return got
}

// at has trouble called for the first file operation that when accepts.
func (tr *trial) at(ctx context.Context, s *site, when func(op, path string) bool, trouble func() error) (reached bool, err error) {
	var done atomic.Bool
	defer durable.InjectFaults(func(op, path string) error {
		if when(op, path) && !done.Swap(true) {
			return trouble()
		}
		return nil
	})()
	_, err = s.try(ctx, tr.options, s.path("in"))
	return done.Load(), err
}

func nth(n int) func(op, path string) bool {
	var count atomic.Int64
	return func(string, string) bool { return count.Add(1) > int64(n) }
}

func TestEveryFileOperationFailsInTurn(t *testing.T) {
	failInTurn(t, newTrial(t, spellings[3], 60), "")
}

// failInTurn fails each operation on a path that has part in it.
func failInTurn(t *testing.T, tr *trial, part string) {
	resumed := 0
	for n := 0; ; n++ {
		s, isDue := tr.site(t), nth(n)
		reached, err := tr.at(t.Context(), s, func(op, path string) bool { return strings.Contains(path, part) && isDue(op, path) }, func() error { return syscall.ENOSPC })
		if !reached {
			if testkit.Must(t, err); resumed < n/2 {
				t.Errorf("only %d of %d attempts resumed", resumed, n)
			}
			return
		}
		if !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), s.dir) {
			t.Fatalf("operation %d: %v", n, err)
		}
		s.wantNo("g.cdbn")
		if tr.finish(s).Resumed {
			resumed++
		}
	}
}

// A copy of the folder at any moment is what a kill at that moment leaves.
func TestKillsAndInterruptions(t *testing.T) {
	for _, tr := range []*trial{newTrial(t, spellings[0], 90), pajekTrial(), clashTrial(), vectorTrial(true)} {
		for n := 0; ; n += 5 {
			s, killed := tr.site(t), newQuickSite(t)
			ctx, cancel := context.WithCancel(t.Context())
			reached, err := tr.at(ctx, s, nth(n), func() error {
				cancel()
				return copyFolder(killed.dir, s.dir)
			})
			if cancel(); !reached {
				break
			}
			if err != nil && !errors.Is(err, context.Canceled) {
				t.Fatalf("operation %d: %v", n, err)
			}
			tr.finish(s)
			tr.finish(killed)
		}
	}
}

// copyFolder leaves out the shard that is open, whose mapped files are large.
func copyFolder(to, from string) error {
	return fs.WalkDir(os.DirFS(from), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return errors.Join(err, os.MkdirAll(filepath.Join(to, name), 0o777))
		}
		if strings.Contains(name, ".tmp/") {
			return nil
		}
		data, _ := os.ReadFile(filepath.Join(from, name)) // a lock cannot be read on Windows
		return os.WriteFile(filepath.Join(to, name), data, 0o666)
	})
}

// stopAt interrupts the trial when it first touches a file of that name.
func (tr *trial) stopAt(t *testing.T, name string) *site {
	s := tr.site(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := tr.at(ctx, s, func(_, path string) bool { return filepath.Base(path) == name }, func() error { cancel(); return nil })
	if s.wantSaid("the same command carries on"); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	return s
}

func TestSaysWhereItResumes(t *testing.T) {
	tr := newTrial(t, spellings[0], 200)
	for name, want := range map[string]string{logName: "resuming after line", "000002.run": "and 1 sorted run kept", "00000": "nodes are already written"} {
		s := tr.stopAt(t, name)
		if got := tr.finish(s); !got.Resumed {
			t.Errorf("after %s: %+v", name, got)
		}
		s.wantSaid(want)
	}
}

func TestSavedWorkIsOnlyForTheSameInput(t *testing.T) {
	edges := randomEdges(rand.New(rand.NewPCG(2, 1)), spellings[0], 40, 300)
	for _, name := range []string{logName, "000002.run"} {
		tr := &trial{options: Options{Threads: 1, limits: tiny()}, files: map[string]string{"in/g": edgeList(edges)}}
		s := tr.stopAt(t, name)
		changed := slices.Clone(edges)
		changed[0].u = "1000000000001"
		s.write("in/g", edgeList(changed))
		tr.rows, tr.want = plainly(changed, true, false)
		tr.finish(s)
		s.wantSaid("the input has changed")

		s = tr.stopAt(t, name)
		tr.options.Weighted = true
		tr.rows, tr.want = plainly(edges, true, true)
		tr.finish(s)
		s.wantSaid("it had no reading options")
	}
}

func TestDamagedWorkIsDoneAgain(t *testing.T) {
	tr := newTrial(t, spellings[0], 90)
	for _, c := range [][2]string{{"000002.run", stateName}, {"000002.run", "work/" + logName}, {"000002.run", "work/000001.run"}, {"00000.tmp", "store/manifest.json"}} {
		for _, damage := range []func(path string, data []byte) error{
			func(path string, _ []byte) error { return os.Remove(path) },
			func(path string, data []byte) error { return os.WriteFile(path, data[:len(data)/2], 0o666) },
			func(path string, data []byte) error { data[len(data)/2] ^= 1; return os.WriteFile(path, data, 0o666) },
		} {
			s := tr.stopAt(t, c[0])
			path := s.path("g.cdbn.partial/" + c[1])
			data, err := os.ReadFile(path)
			testkit.Must(t, err)
			testkit.Must(t, damage(path, data))
			if tr.finish(s).Resumed {
				t.Errorf("resumed with %s damaged", c[1])
			}
			s.wantSaid("again")
		}
	}
}

func TestSortedNamesAreKeptUnlessDamaged(t *testing.T) {
	tr := newTrial(t, spellings[3], 90)
	for _, damaged := range []bool{false, true} {
		s := tr.stopAt(t, "000001.run")
		if damaged {
			s.write("g.cdbn.partial/work/ids.sorted", "")
		}
		again, err := tr.at(t.Context(), s, func(_, path string) bool { return filepath.Base(path) == "ids.sorted" }, func() error { return nil })
		if testkit.Must(t, err); again != damaged {
			t.Errorf("damaged is %v, and sorting again %v", damaged, again)
		}
		s.wantGraph(strings.Join(tr.rows, "; "))
	}
}
