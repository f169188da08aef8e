package build

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

// StreamPath stands for standard input among paths, and for any stream in the record of a store.
const StreamPath = "-"

// input is one file or stream.
type input struct {
	name string // as the user gave it
	graph.Source
	stream io.Reader // nil for what has a path to open
	pipe   bool      // it has a path, but can be read only once
}

func streamInput(name string, r io.Reader) *input {
	return &input{name: name, Source: graph.Source{Path: StreamPath}, stream: r}
}

func (in *input) repeatable() bool { return in.stream == nil && !in.pipe }

// Repeatable reports whether every input can be read again.
func (j *Job) Repeatable() bool {
	return !slices.ContainsFunc(j.inputs, func(in *input) bool { return !in.repeatable() })
}

// InputNames spells the inputs for a message.
func (j *Job) InputNames() string {
	names := make([]string, len(j.inputs))
	for i, in := range j.inputs {
		names[i] = in.name
	}
	return textio.List(names)
}

// Paths returns the absolute path of each input, or StreamPath.
func (j *Job) Paths() []string {
	paths := make([]string, len(j.inputs))
	for i, in := range j.inputs {
		paths[i] = in.Path
	}
	return paths
}

// Roots returns the paths that FindInputs was given, made absolute.
func (j *Job) Roots() []string { return j.roots }

// SetStream makes a stream the only input.
func (j *Job) SetStream(name string, r io.Reader) { j.inputs = []*input{streamInput(name, r)} }

// FindInputs takes the files at or below some paths as inputs.
func (j *Job) FindInputs(paths []string) error {
	chooser := j.chooser()
	chooser.Budget = &unpack.Budget{Memory: j.plan.Budget}
	defer freeDecoders(chooser.Budget)
	files, err := chooser.Files(paths, StreamPath)
	if err != nil {
		return err
	}
	for _, path := range paths {
		if root, err := filepath.Abs(path); err == nil {
			j.roots = append(j.roots, root)
		}
	}
	for _, file := range files {
		in, err := newInput(file)
		if err != nil {
			return textio.At(file, 0, err)
		}
		j.inputs = append(j.inputs, in)
	}
	return nil
}

func newInput(path string) (*input, error) {
	if path == StreamPath {
		return streamInput("standard input", os.Stdin), nil
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return &input{name: path, Source: graph.Source{Path: StreamPath}, pipe: true}, nil
	}
	absolute, err := filepath.Abs(path)
	return &input{name: path, Source: graph.Source{Path: absolute, Size: info.Size(), Modified: info.ModTime().UnixNano()}}, err
}

// backgroundReader reads a stream in a goroutine of its own, so that an interruption
// does not have to wait for a stream that sends nothing.
type backgroundReader struct {
	ctx          context.Context
	filled, free chan []byte
	whole, rest  []byte
	err          error // set before filled is closed
}

// newBackgroundReader starts reading what open returns, until ctx ends.
func newBackgroundReader(ctx context.Context, open func() (io.ReadCloser, error)) *backgroundReader {
	const buffers, size = 3, 128 << 10
	p := &backgroundReader{ctx: ctx, filled: make(chan []byte, buffers), free: make(chan []byte, buffers)}
	for range buffers {
		p.free <- make([]byte, size)
	}
	go func() {
		defer close(p.filled)
		var r io.ReadCloser
		if r, p.err = open(); p.err == nil {
			p.err = p.pump(r)
			_ = r.Close() // only read
		}
	}()
	return p
}

func (p *backgroundReader) pump(r io.Reader) error {
	for p.ctx.Err() == nil {
		select {
		case <-p.ctx.Done():
		case buf := <-p.free:
			n, err := r.Read(buf[:cap(buf)])
			if p.filled <- buf[:n]; err != nil {
				return err
			}
		}
	}
	return context.Cause(p.ctx)
}

func (p *backgroundReader) Read(dst []byte) (int, error) {
	for len(p.rest) == 0 {
		if p.whole != nil {
			p.free <- p.whole
			p.whole = nil
		}
		select {
		case <-p.ctx.Done():
			return 0, context.Cause(p.ctx)
		case buf, open := <-p.filled:
			if !open {
				return 0, p.err
			}
			p.whole, p.rest = buf, buf
		}
	}
	n := copy(dst, p.rest)
	p.rest = p.rest[n:]
	return n, nil
}

func (in *input) openStream() (io.ReadCloser, error) {
	if in.stream != nil {
		return io.NopCloser(in.stream), nil
	}
	return os.Open(in.name)
}

// checkUnchanged returns an error if what Stat gives shows that the file has changed since ingest began.
func (in *input) checkUnchanged(info os.FileInfo, err error) error {
	if err == nil && (info.Size() != in.Size || info.ModTime().UnixNano() != in.Modified) {
		err = errors.New("the file changed while it was being read")
	}
	return textio.At(in.name, 0, err)
}
