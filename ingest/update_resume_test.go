package ingest

import (
	"context"
	"errors"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cdbn/cdbn/ingest/internal/build"
	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/testkit"
)

// updateTrial is a weighted store with counts, and an update of it that adds weights on purpose.
type updateTrial struct {
	template      *site
	before, after string // fingerprints
	want          UpdateSummary
	// refuses, if not nil, gives the error for an operation that the file system cannot do.
	refuses func(op, path string) error
}

func newUpdateTrial(t *testing.T) *updateTrial {
	rng, s := rand.New(rand.NewPCG(4, 4)), newQuickSite(t)
	tr, m := &updateTrial{template: s}, &model{map[string]bool{}, map[[2]string]float64{}}
	first, add := wholeWeights(rng, randomEdges(rng, spellings[3], 20, 90)), wholeWeights(rng, randomEdges(rng, spellings[3], 24, 10))
	m.apply(nil, first)
	s.ingest(tr.options(1), s.write("g.txt", edgeList(first)))
	s.count()
	s.write("add.txt", edgeList(add))
	s.write("remove.txt", edgeList(first[:6]))
	doomed := []string{spellings[3].id(7), add[0].u, "stranger"}
	s.write("nodes.txt", strings.Join(doomed, "\n"))
	tr.want = m.apply(first[:6], add, doomed...)
	tr.before, tr.after = s.fingerprint(), m.fingerprint(t, tr.options(1))
	return tr
}

func (*updateTrial) options(threads int) Options {
	limits := build.DefaultLimits()
	limits.BlockArcs, limits.ShardBytes = 32, 900
	return Options{Weighted: true, Threads: threads, limits: &limits}
}

func (*updateTrial) changes(s *site) Changes {
	return Changes{Add: []string{s.path("add.txt")}, Remove: []string{s.path("remove.txt")}, RemoveNodes: []string{s.path("nodes.txt")}, Again: true}
}

// at is trial.at for the update, on a fresh copy of the store.
func (tr *updateTrial) at(ctx context.Context, t *testing.T, when func(op, path string) bool, trouble func(s *site) error) (s *site, reached bool, err error) {
	s = newQuickSite(t)
	testkit.Must(t, copyFolder(s.dir, tr.template.dir))
	var turn sync.Mutex // files are synced in parallel
	defer durable.InjectFaults(func(op, path string) error {
		turn.Lock()
		defer turn.Unlock()
		if tr.refuses != nil && tr.refuses(op, path) != nil {
			return tr.refuses(op, path)
		} else if when(op, path) && !reached {
			reached = true
			return trouble(s)
		}
		return nil
	})()
	_, err = s.tryUpdate(ctx, tr.changes(s), tr.options(1))
	return s, reached, err
}

// finish checks that the store is wholly old or wholly new, and repeats the update unless that has succeeded.
func (tr *updateTrial) finish(s *site, repeat bool) (resumed bool) {
	s.t.Helper()
	s.wantSound(true)
	now := s.fingerprint()
	if now != tr.before && now != tr.after {
		s.t.Fatalf("the store is neither old nor new: %v", s.rows())
	}
	var got UpdateSummary
	if repeat {
		if got = s.update(tr.changes(s), tr.options(2)); now == tr.before && got.figures() != tr.want.figures() {
			s.t.Fatalf("got %s\nwant %s", got.figures(), tr.want.figures())
		}
	}
	if s.wantSound(true); s.fingerprint() != tr.after {
		s.t.Fatalf("the finished update gives %v", s.rows())
	}
	return got.Resumed
}

// stride returns the distance from one file operation that is tried to the next. The long
// form tries every one.
func stride(ordinary int) int {
	if testkit.Long() {
		return 1
	}
	return ordinary
}

func TestEveryFileOperationOfAnUpdateFailsInTurn(t *testing.T) {
	tr, resumed := newUpdateTrial(t), 0
	// Other tests fail each operation of an ingest, so the ordinary form only samples those of the parts.
	for n := 0; ; n++ {
		nextOne, inPart := nth(n), false
		s, reached, err := tr.at(t.Context(), t, func(op, path string) bool {
			inPart = strings.Contains(path, partPrefix)
			return nextOne(op, path)
		}, func(*site) error {
			if inPart {
				n += stride(13) - 1 // the loop adds the last one
			}
			return syscall.ENOSPC
		})
		if !reached {
			if testkit.Must(t, err); resumed < 20 {
				t.Errorf("only %d attempts resumed", resumed)
			}
			return
		}
		if !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), s.dir) {
			t.Fatalf("operation %d: %v", n, err)
		}
		if tr.finish(s, true) {
			resumed++
		}
	}
}

// killAt interrupts the update at an operation, and finishes it. It does the same with a copy of the
// folder at that moment, which is what a kill leaves.
func (tr *updateTrial) killAt(t *testing.T, when func(op, path string) bool) bool {
	killed := newQuickSite(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	s, reached, err := tr.at(ctx, t, when, func(s *site) error {
		cancel()
		return copyFolder(killed.dir, s.dir)
	})
	if err != nil && !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	if tr.finish(s, err != nil); reached {
		tr.finish(killed, true)
	}
	return reached
}

// breakReplacement has a kill and a full disk come at the steps from the first one on a file of that name.
func (tr *updateTrial) breakReplacement(t *testing.T, name string, stride, leastSteps int) {
	step := func(n int) func(op, path string) bool {
		replacing, nextOne := false, nth(n)
		return func(op, path string) bool {
			replacing = replacing || filepath.Base(path) == name
			return replacing && op != "link" && nextOne(op, path) // a link that fails is no error
		}
	}
	n := 0
	for ; tr.killAt(t, step(n)); n += stride {
		s, _, err := tr.at(t.Context(), t, step(n), func(*site) error { return syscall.ENOSPC })
		wantError(t, err, syscall.ENOSPC.Error())
		tr.finish(s, true)
	}
	if n < leastSteps {
		t.Errorf("the replacement has only %d steps", n)
	}
}

// refusing returns a file system that fails those operations where they move the store's folder, or make a link.
func refusing(errs map[string]error) func(op, path string) error {
	return func(op, path string) error {
		if filepath.Base(path) == "g.cdbn" || filepath.Base(path) == "previous" || op == "link" {
			return errs[op]
		}
		return nil
	}
}

func TestKillsAndInterruptionsOfAnUpdate(t *testing.T) {
	tr := newUpdateTrial(t)
	for n := 0; tr.killAt(t, nth(n)); {
		n += stride(19)
	}
	// Every step of the replacement is tried too, where it takes two renames.
	tr.refuses = refusing(map[string]error{"replace": errors.ErrUnsupported})
	tr.breakReplacement(t, "previous", 1, 4)
}

// In a lower layer of overlayfs, a folder cannot be renamed.
func TestAStoreThatCannotBeMovedIsUpdatedByCopying(t *testing.T) {
	tr := newUpdateTrial(t)
	tr.refuses = refusing(map[string]error{"replace": syscall.EXDEV})
	tr.breakReplacement(t, "next", stride(7), 20)
	tr.refuses = refusing(map[string]error{"replace": errors.ErrUnsupported, "rename to": syscall.EXDEV, "link": syscall.EPERM})
	tr.breakReplacement(t, "next", stride(43), 40)
}

func TestAStoreThatCannotBeMovedIsReplacedByForce(t *testing.T) {
	for n, reached := 0, true; reached; n++ {
		s, force := newQuickSite(t), Options{Force: true}
		s.ingest(force, s.file("g.txt 1 2\n")...)
		other, nextOne := s.file("h.txt 3 4\n"), nth(n)
		reached = false
		restore := durable.InjectFaults(func(op, path string) error {
			if op == "move" {
				return syscall.EXDEV
			} else if op == "remove" && !reached && nextOne(op, path) {
				reached = true
				return syscall.EIO
			}
			return nil
		})
		_, err := s.try(t.Context(), force, other...)
		if reached && errors.Is(err, syscall.EIO) {
			_, err = s.try(t.Context(), force, other...)
		}
		restore()
		testkit.Must(t, err)
		s.wantGraph("3: 4; 4: 3")
	}
}

func TestAnUpdateThatMadeNamesAndStoppedAtItsEndIsNotDoneTwice(t *testing.T) {
	s := newQuickSite(t)
	s.ingest(Options{Weighted: true}, s.file("g.txt 9 10 1\n")...)
	c := Changes{Add: append(s.file("a.txt 9 10 2\n"), s.file("b.txt 9 x 1\n")...), Again: true}
	var replaced atomic.Bool
	restore := durable.InjectFaults(func(op, path string) error {
		if op == "replace" {
			replaced.Store(true)
		} else if replaced.Load() && op == "sync" && path == s.dir {
			return syscall.EIO
		}
		return nil
	})
	_, err := s.tryUpdate(t.Context(), c, Options{})
	restore()
	wantError(t, err, syscall.EIO.Error())
	s.update(c, Options{})
	s.wantGraph("10: 9*3; 9: 10*3 x*1; x: 9*1")
}
