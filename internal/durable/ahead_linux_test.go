package durable

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
)

// The system reports a failed write to one sync only, and that may be one in the background.
func TestAFileIsNotPublishedAfterAFailedSyncAhead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "result")
	f, err := Create(path)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Discard()
	closed, err := os.Open(f.temp.Name())
	if err = errors.Join(err, closed.Close()); err != nil {
		t.Fatal(err)
	}
	f.ahead.grown(closed, aheadBytes)
	if err := f.Publish(); !errors.Is(err, os.ErrClosed) {
		t.Errorf("publishing gives %v", err)
	}
	if _, err := os.Stat(path); err == nil {
		t.Error("the file is there")
	}
}
