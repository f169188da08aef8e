package unpack

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"syscall"

	"github.com/cdbn/cdbn/internal/mem"
)

// refusal is an error that is already in a user's words.
type refusal string

func (r refusal) Error() string { return string(r) }

// errUnsupported refuses valid data. command decompresses it to standard output.
func errUnsupported(what, command string) error {
	return refusal(fmt.Sprintf("%s, which is not supported: unpack the file first, for example with %s FILE > NEW-FILE", what, command))
}

// explained puts a decompressor's errors in a user's words.
type explained struct {
	r    io.Reader
	kind string
}

func (e explained) Read(p []byte) (int, error) {
	n, err := e.r.Read(p)
	return n, explain(e.kind, err)
}

// explain blames an error on the data of that kind, unless it has another cause.
func explain(kind string, err error) error {
	switch {
	case err == nil || IsExplained(err):
		return err
	case errors.Is(err, io.EOF):
		return io.EOF
	case errors.Is(err, io.ErrUnexpectedEOF):
		return refusal(fmt.Sprintf("the %s data is cut short (truncated): copy or download the file again", kind))
	}
	return refusal(fmt.Sprintf("the %s data is damaged: %v", kind, err))
}

// IsExplained reports whether an error already names its cause: the disk, the
// budget, an interruption or the compression around the data. Whoever reads
// that data must then not call it damaged.
func IsExplained(err error) bool {
	return errors.As(err, new(refusal)) || errors.As(err, new(*mem.TooSmallError)) ||
		errors.As(err, new(*fs.PathError)) || errors.As(err, new(syscall.Errno)) ||
		errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

func noEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
