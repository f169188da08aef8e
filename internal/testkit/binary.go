package testkit

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
)

var built struct {
	once sync.Once
	dir  string
	err  error
}

// Binary builds the cdbn command, once in a test process, and returns its path.
// The package's TestMain must call Main.
func Binary(t testing.TB) string {
	t.Helper()
	root := Root(t)
	built.once.Do(func() {
		if built.dir, built.err = os.MkdirTemp("", "cdbn-test-"); built.err != nil {
			return
		}
		build := exec.Command("go", "build", "-ldflags=-s -w", "-o", built.dir, "./cmd/cdbn")
		build.Dir, build.Env = root, append(os.Environ(), "CGO_ENABLED=0")
		if output, err := build.CombinedOutput(); err != nil {
			built.err = fmt.Errorf("%w\n%s", err, output)
		}
	})
	Must(t, built.err)
	if runtime.GOOS == "windows" {
		return filepath.Join(built.dir, "cdbn.exe")
	}
	return filepath.Join(built.dir, "cdbn")
}

// Main runs a package's tests and removes the binary.
func Main(m *testing.M) {
	m.Run()
	_ = os.RemoveAll(built.dir) // it is only a temporary folder
}

// Folder is an empty folder in which a test runs the real binary.
type Folder struct {
	T   testing.TB
	Dir string
}

// NewFolder returns a Folder that lasts until the test ends.
func NewFolder(t testing.TB) Folder { return Folder{T: t, Dir: t.TempDir()} }

// Outcome is how a command ended.
type Outcome struct {
	Stdout, Stderr string
	Code           int
}

// Path returns the path of a file in the folder.
func (f Folder) Path(name string) string { return filepath.Join(f.Dir, filepath.FromSlash(name)) }

// Write puts a file in the folder.
func (f Folder) Write(name string, data []byte) {
	f.T.Helper()
	Must(f.T, os.WriteFile(f.Path(name), data, 0o666))
}

// Read returns a file of the folder.
func (f Folder) Read(name string) string {
	f.T.Helper()
	data, err := os.ReadFile(f.Path(name))
	Must(f.T, err)
	return string(data)
}

// Command returns cdbn with these arguments, not yet started.
func (f Folder) Command(args ...string) *exec.Cmd {
	cmd := exec.Command(Binary(f.T), args...)
	cmd.Dir = f.Dir
	return cmd
}

// Try runs cdbn, and fails the test only if it crashes.
func (f Folder) Try(args ...string) Outcome {
	f.T.Helper()
	return f.Finish(f.Command(args...))
}

// Finish is Try for a command that the test has adjusted.
func (f Folder) Finish(cmd *exec.Cmd) Outcome {
	f.T.Helper()
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); !errors.As(err, new(*exec.ExitError)) {
		Must(f.T, err)
	}
	if strings.Contains(stderr.String(), "goroutine ") {
		f.T.Fatalf("%v crashed:\n%s", cmd.Args[1:], &stderr)
	}
	return Outcome{Stdout: stdout.String(), Stderr: stderr.String(), Code: cmd.ProcessState.ExitCode()}
}

// Run runs cdbn, which must succeed.
func (f Folder) Run(args ...string) Outcome {
	f.T.Helper()
	o := f.Try(args...)
	if o.Code != 0 {
		f.T.Fatalf("%v: exit %d\n%s", args, o.Code, o.Stderr)
	}
	return o
}

// JSON runs cdbn with --json, which must succeed, and returns the object.
func (f Folder) JSON(args ...string) (object map[string]any) {
	f.T.Helper()
	Must(f.T, json.Unmarshal([]byte(f.Run(append(args, "--json")...).Stdout), &object))
	return object
}

// Refused runs cdbn, which must exit with code and say each of the phrases.
func (f Folder) Refused(code int, args []string, phrases ...string) {
	f.T.Helper()
	o := f.Try(args...)
	for _, phrase := range phrases {
		if !strings.Contains(o.Stderr, phrase) {
			f.T.Errorf("%v does not say %q:\n%s", args, phrase, o.Stderr)
		}
	}
	if o.Code != code {
		f.T.Errorf("%v: exit %d, want %d\n%s", args, o.Code, code, o.Stderr)
	}
}
