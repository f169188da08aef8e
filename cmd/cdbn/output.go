package main

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/internal/durable"
)

// output is the destination that -o names. A file appears only when publish is called,
// and is then complete.
type output struct {
	io.Writer
	publish func() error
	discard func()
}

// stream is an output that may block forever, such as a pipe to a pager. On a signal
// it stops waiting for the write, so that the command can still save its work and
// exit.
type stream struct {
	ctx  context.Context
	file *os.File
}

func (s stream) Write(p []byte) (int, error) {
	return unlessEnded(s.ctx, func() (int, error) { return s.file.Write(p) })
}

// unlessEnded returns what call returns, or an error as soon as ctx ends.
func unlessEnded[T any](ctx context.Context, call func() (T, error)) (T, error) {
	var value, none T
	if ctx.Err() != nil {
		return none, context.Cause(ctx)
	}
	done := make(chan error, 1)
	go func() {
		var err error
		value, err = call()
		done <- err
	}()
	select {
	case err := <-done:
		return value, err
	case <-ctx.Done():
		return none, context.Cause(ctx)
	}
}

// createOutput opens path before the work begins, so that an error shows at once.
// It refuses a path that is one of the inputs or lies within one. "-" is
// standard output, and moves the summary to standard error.
func (s *session) createOutput(path string, inputs ...string) (*output, error) {
	if path == "-" || isDescriptor(path) && isStandardOutput(path) {
		if s.JSON {
			return nil, usagef("-o - and --json both want standard output: give -o a file")
		}
		s.summary = os.Stderr
		return &output{Writer: stream{s.ctx, os.Stdout}, publish: func() error { return nil }, discard: func() {}}, nil
	}
	// A rename would replace a device or a pipe, and not write to it.
	if info, err := os.Stat(path); err == nil && !info.IsDir() && (!info.Mode().IsRegular() || isDescriptor(path)) {
		// Opening a pipe waits for its reader.
		f, err := unlessEnded(s.ctx, func() (*os.File, error) { return os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0) })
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
	f.Eager = true
	return &output{Writer: f, publish: f.Publish, discard: f.Discard}, nil
}

// isDescriptor reports whether path names a file that the shell has opened.
func isDescriptor(path string) bool {
	return slices.ContainsFunc([]string{"/dev/std", "/dev/fd/", "/proc/self/fd/"}, func(prefix string) bool { return strings.HasPrefix(path, prefix) })
}

func isStandardOutput(path string) bool {
	info, err := os.Stat(path)
	stdout, stdoutErr := os.Stdout.Stat()
	return err == nil && stdoutErr == nil && os.SameFile(info, stdout)
}

// within reports whether path is input, or lies in the store that input names.
func within(path, input string) bool {
	inputInfo, err := os.Stat(input)
	if err != nil {
		return false
	}
	if inputInfo.IsDir() && isGraphFile(input) {
		return false // a folder of part files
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
