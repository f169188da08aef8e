package number

import (
	"context"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"

	"github.com/cdbn/cdbn/internal/durable"
)

// SavedName is the file in Job.Dir that keeps the sorted IDs for a later Build.
const SavedName = "ids.sorted"

// Saved identifies that file's content. The zero value means that there is none.
type Saved struct {
	Size, Count int64
	Checksum    uint32
}

// sortedKeys returns the distinct keys of the edges: those that an earlier Build
// saved if they are sound, and otherwise new ones.
func (job *Job) sortedKeys(ctx context.Context, keysOf keying) (*keyFile, error) {
	path := filepath.Join(job.Dir, SavedName)
	if job.Saved.Count > 0 {
		if f, err := openKeys(path, job.Saved); err == nil && f.sound() {
			return f, nil
		} else if err == nil {
			f.close()
		}
	}
	f, err := job.distinct(ctx, false, keysOf)
	if err != nil || job.Save == nil {
		return f, err
	}
	defer f.close()
	if err := f.scratch.PublishAs(path); err != nil {
		return nil, err
	}
	if err := job.Save(f.Saved); err != nil {
		return nil, err
	}
	return openKeys(path, f.Saved)
}

func openKeys(path string, saved Saved) (*keyFile, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	return &keyFile{Saved: saved, data: file, close: func() { _ = file.Close() }}, nil
}

func (f *keyFile) sound() bool {
	sum := crc32.New(durable.Castagnoli())
	size, err := io.Copy(sum, io.NewSectionReader(f.data, 0, f.Size))
	return err == nil && size == f.Size && sum.Sum32() == f.Checksum
}
