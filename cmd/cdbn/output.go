package main

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/cdbn/cdbn/internal/durable"
)

// output is where -o points. A file appears whole, on publish, or not at all.
type output struct {
	io.Writer
	publish func() error
	discard func()
}

// stream is an output that may block for good, such as a pipe to a pager. A signal
// abandons the write, so that the command can still save its work and exit.
type stream struct {
	ctx  context.Context
	file *os.File
}

func (s stream) Write(p []byte) (int, error) {
	if s.ctx.Err() != nil {
		return 0, context.Cause(s.ctx)
	}
	done := make(chan error, 1)
	go func() {
		_, err := s.file.Write(p)
		done <- err
	}()
	select {
	case err := <-done:
		if err != nil {
			return 0, err
		}
		return len(p), nil
	case <-s.ctx.Done():
		return 0, context.Cause(s.ctx)
	}
}

// createOutput opens path before the work begins, so that a fault shows at once.
// It refuses a path that is one of the inputs or lies within one. "-" is
// standard output, and moves the summary to standard error.
func (s *session) createOutput(path string, inputs ...string) (*output, error) {
	if path == "-" {
		if s.JSON {
			return nil, usagef("-o - and --json both want standard output: give -o a file")
		}
		s.summary = os.Stderr
		return &output{Writer: stream{s.ctx, os.Stdout}, publish: func() error { return nil }, discard: func() {}}, nil
	}
	// A rename would replace a device or a pipe, and not write to it.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return nil, err
		}
		return &output{Writer: stream{s.ctx, f}, publish: f.Close, discard: func() { _ = f.Close() }}, nil
	}
	for _, input := range inputs {
		if within(path, input) {
			return nil, usagef("writing %s would change the input %s: choose another -o", path, input)
		}
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	f, err := durable.Create(path)
	if err != nil {
		return nil, err
	}
	return &output{Writer: f, publish: f.Publish, discard: f.Discard}, nil
}

// within reports whether path is input, or lies in the store that input names.
func within(path, input string) bool {
	inputInfo, err := os.Stat(input)
	if err != nil {
		return false
	}
	if inputInfo.IsDir() && !strings.HasSuffix(filepath.Clean(input), storeExt) {
		return false
	}
	for path, _ = filepath.Abs(path); path != filepath.Dir(path); path = filepath.Dir(path) {
		if info, err := os.Stat(path); err == nil && os.SameFile(info, inputInfo) {
			return true
		}
	}
	return false
}

// stem returns the name from which the outputs for a store are named.
func stem(storeDir string) string {
	if abs, err := filepath.Abs(storeDir); err == nil {
		storeDir = abs
	}
	return strings.TrimSuffix(filepath.Base(storeDir), storeExt)
}
