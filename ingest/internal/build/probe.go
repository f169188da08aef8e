package build

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

// Peek returns the first input for reading at any place, until done is called. Of a stream that is
// only the start, which the stream will then give again.
func (j *Job) Peek(ctx context.Context) (start io.ReaderAt, size int64, done func(), err error) {
	in := j.inputs[0]
	if in.repeatable() {
		file, err := os.Open(in.name)
		return file, in.Size, func() { _ = file.Close() }, textio.At(in.name, 0, err)
	}
	stream := newBackgroundReader(ctx, (&input{name: in.name, stream: in.stream}).openStream)
	head, err := io.ReadAll(io.LimitReader(stream, mem.MiB))
	in.stream = io.MultiReader(bytes.NewReader(head), stream)
	return bytes.NewReader(head), int64(len(head)), func() {}, textio.At(in.name, 0, err)
}

// TryReading reports whether the job's options fit the start of its first input, and the layout that they give.
func (j *Job) TryReading(start io.Reader) (layout format.Layout, fits bool) {
	probe := &Job{options: j.options, plan: j.plan, tracker: progress.New(nil, nil), state: state{Layout: j.change.Layout, Naming: j.change.Naming}}
	defer probe.tracker.Close()
	budget, enough := &unpack.Budget{Memory: j.plan.Budget}, errors.New("the first part is enough")
	defer freeDecoders(budget)
	open := func() (*unpack.Content, error) {
		return unpack.Open(start, unpack.Options{Budget: budget, Scratch: filepath.Dir(filepath.Dir(j.dir))})
	}
	err := probe.eachPart(j.inputs[0].name, open, func(name string, c *unpack.Content) error {
		f, err := probe.openPart(c, name)
		if err != nil {
			return err
		}
		f.Close()
		layout = f.Layout
		return enough
	})
	return layout, errors.Is(err, enough)
}
