package task

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/record"
	"github.com/cdbn/cdbn/internal/testkit"
)

// Retries, and jobs from end to end, are tested with real tasks in package algo.

func TestAFileKeepsItsArraysAndItsName(t *testing.T) {
	path := filepath.Join(t.TempDir(), "job")
	arrays := [][]byte{bytes.Repeat([]byte("abc"), chunkBytes/2), {}, []byte("end")}
	testkit.Must(t, Write(t.Context(), path, "head", arrays...))
	var head string
	file, err := Open(path, &head)
	testkit.Must(t, err)
	for i, want := range arrays {
		if got, err := file.Bytes(t.Context()); err != nil || !bytes.Equal(got, want) || head != "head" {
			t.Errorf("array %d has %d bytes, after %q: %v", i, len(got), head, err)
		}
	}
	if _, err := file.Bytes(t.Context()); !errors.Is(err, record.ErrDamaged) {
		t.Error("an array past the last:", err)
	}
	file.Close()

	elsewhere := filepath.Join(t.TempDir(), "job")
	testkit.Must(t, os.Rename(path, elsewhere))
	if _, err := Open(elsewhere, nil); !errors.Is(err, record.ErrDamaged) {
		t.Error("another run's file:", err)
	}
}

// killer is a Runner whose tasks are all killed.
type killer struct{ Runner }

func (killer) Step(_ context.Context, b Batch) ([]Ending, error) {
	return make([]Ending, len(b.Tasks)), nil
}

func (killer) Cancel(context.Context, string) error { return nil }

func newJob(t *testing.T, stem string) (*Coordinator, Job) {
	c, err := NewCoordinator(t.Context(), &Cluster{Runner: killer{}}, stem, progress.New(nil, nil))
	testkit.Must(t, err)
	path, err := c.NewFile("job")
	testkit.Must(t, err)
	testkit.Must(t, Write(t.Context(), path, nil))
	t.Cleanup(func() { c.Close(t.Context()) })
	return c, Job{Path: path, Tasks: 1, Collect: func(int) error { return os.ErrNotExist }}
}

// As when two hosts do not see each other's lock on the run.
func TestARunThatIsTakenOverGivesWay(t *testing.T) {
	stem := filepath.Join(t.TempDir(), "tasks")
	first, lost := newJob(t, stem)
	_, kept := newJob(t, stem)
	if err := first.Step(t.Context(), lost); err == nil || !strings.Contains(err.Error(), "taken this run over") {
		t.Error(err)
	}
	first.Close(t.Context())
	if _, err := os.Stat(kept.Path); err != nil {
		t.Error("it has removed its successor's job:", err)
	}
}

func TestTheHeartbeatKeepsChanging(t *testing.T) {
	_, job := newJob(t, filepath.Join(t.TempDir(), "tasks"))
	seen := map[string]bool{}
	testkit.Must(t, Await(t.Context(), time.Minute, func() error {
		if beat, _ := os.ReadFile(filepath.Join(filepath.Dir(job.Path), Heartbeat)); len(beat) > 0 {
			seen[string(beat)] = true
		}
		if len(seen) < 3 {
			return os.ErrNotExist
		}
		return nil
	}))
}
