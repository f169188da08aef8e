//go:build unix

package main

import (
	"bytes"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cdbn/cdbn/internal/testkit"
)

// stopAfter signals cdbn after a delay. It reports false if cdbn finished first.
func stopAfter(f testkit.Folder, delay time.Duration, signal syscall.Signal, args ...string) bool {
	f.T.Helper()
	var messages bytes.Buffer
	cmd := f.Command(args...)
	cmd.Stderr = &messages
	testkit.Must(f.T, cmd.Start())
	timer := time.AfterFunc(delay, func() { _ = cmd.Process.Signal(signal) })
	defer timer.Stop()
	if cmd.Wait() == nil {
		return false
	}
	// A signal may come before the handler is set.
	if state := cmd.ProcessState; state.Exited() && state.ExitCode() != 128+int(signal) || strings.Contains(messages.String(), "damaged") {
		f.T.Fatalf("%v after %v: %v\n%s", args, signal, state, &messages)
	}
	return true
}

func litter(t *testing.T, dir string) (names []string) {
	for name := range testkit.Files(t, dir) {
		if strings.Contains(name, "tmp") || strings.Contains(name, ".partial") || strings.Contains(name, ".update") || strings.Contains(name, "/work/") {
			names = append(names, name)
		}
	}
	return names
}

// hearHangups stops commands from inheriting an ignored SIGHUP, if the tests run under nohup.
func hearHangups() {
	if signal.Ignored(syscall.SIGHUP) {
		signal.Notify(make(chan os.Signal, 1), syscall.SIGHUP)
	}
}

// stuckRun starts a run that cannot finish, because nobody reads its result. It
// returns once the run is writing.
func stuckRun(t *testing.T, f testkit.Folder) *exec.Cmd {
	cmd := f.Command("run", "-o", "-")
	startStuck(t, cmd)
	return cmd
}

// startStuck does that for any command, and returns the pipe that has the rest of its output.
func startStuck(t *testing.T, cmd *exec.Cmd) *os.File {
	hearHangups()
	result, pipe, err := os.Pipe()
	testkit.Must(t, err)
	defer pipe.Close()
	t.Cleanup(func() { result.Close() })
	cmd.Stdout = pipe
	testkit.Must(t, cmd.Start())
	t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	_, err = result.Read(make([]byte, 1))
	testkit.Must(t, err)
	return result
}

func folderWithStore(t *testing.T, nodes int) testkit.Folder {
	f := testkit.NewFolder(t)
	f.Write("g.txt", testkit.Random(1, nodes).EdgeList())
	f.Run("ingest", "g.txt")
	return f
}

func TestOtherCommandsDuringARun(t *testing.T) {
	t.Parallel()
	f := folderWithStore(t, 40000)
	cmd := stuckRun(t, f)
	holder := "process " + strconv.Itoa(cmd.Process.Pid)
	if info := f.Run("info").Stdout; !strings.Contains(info, holder) {
		t.Errorf("info does not name %s:\n%s", holder, info)
	}
	f.Run("check")
	f.Run("run", "--seed", "2")
	f.Refused(1, []string{"run"}, holder)
	f.Refused(1, []string{"ingest", "g.txt", "--force"}, holder)

	_, _ = cmd.Process.Kill(), cmd.Wait()
	f.Run("run")
	if names := litter(t, f.Dir); len(names) > 0 {
		t.Errorf("%v is left", names)
	}
}

func TestASignalSavesACheckpointEvenWhenTheOutputIsStuck(t *testing.T) {
	t.Parallel()
	f := folderWithStore(t, 40000)
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		cmd := stuckRun(t, f)
		testkit.Must(t, cmd.Process.Signal(signal))
		if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 128+int(signal) {
			t.Errorf("%v gives %v", signal, cmd.ProcessState)
		}
		if checkpoints, _ := filepath.Glob(f.Path("g.cdbn/work/run-*/checkpoint-*")); len(checkpoints) != 1 {
			t.Errorf("%v leaves the checkpoints %v", signal, checkpoints)
		}
		if o := f.Run("run", "--json"); !strings.Contains(o.Stdout, `"resumed": true`) || !strings.Contains(o.Stderr, "writing the result") {
			t.Errorf("after %v:\n%s%s", signal, o.Stdout, o.Stderr)
		}
	}
}

// A dropped connection sends SIGHUP more than once, and nobody reads the messages.
func TestADroppedConnectionSavesACheckpoint(t *testing.T) {
	t.Parallel()
	f := folderWithStore(t, 40000)
	reader, messages, err := os.Pipe()
	testkit.Must(t, err)
	defer messages.Close()
	reader.Close()
	cmd := f.Command("run", "g.txt", "-o", "-") // which begins with a notice
	cmd.Stderr = messages
	startStuck(t, cmd)
	for range 20 {
		_ = cmd.Process.Signal(syscall.SIGHUP) // it may have ended
		time.Sleep(50 * time.Microsecond)
	}
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 128+int(syscall.SIGHUP) || f.JSON("run")["resumed"] != true {
		t.Errorf("it ended with %v, or saved no checkpoint", cmd.ProcessState)
	}
}

func TestUnderNohupARunIgnoresAHangup(t *testing.T) {
	t.Parallel()
	f := folderWithStore(t, 40000)
	cmd := exec.Command("nohup", testkit.Binary(t), "run", "-o", "-")
	cmd.Dir = f.Dir
	result := startStuck(t, cmd)
	testkit.Must(t, cmd.Process.Signal(syscall.SIGHUP))
	rest, err := io.ReadAll(result)
	testkit.Must(t, err)
	if err := cmd.Wait(); err != nil || string(rest) != f.Run("run", "-o", "-").Stdout[1:] {
		t.Errorf("it ended with %v, after %d bytes", err, len(rest))
	}
}

func TestOutputsThatAreNotPlainFiles(t *testing.T) {
	t.Parallel()
	f := chainFolder(t)
	f.Write("all.tsv", []byte("earlier\n"))
	shell := exec.Command("sh", "-c", `"$0" run -o /dev/stdout >>all.tsv && "$0" run -o /dev/fd/3 3>>all.tsv && "$0" run -o /dev/null`, testkit.Binary(t))
	shell.Dir = f.Dir
	if o := f.Finish(shell); o.Code != 0 || f.Read("all.tsv") != "earlier\n"+chainResult+chainResult {
		t.Errorf("%+v, leaving\n%s", o, f.Read("all.tsv"))
	}

	testkit.Must(t, syscall.Mkfifo(f.Path("unread"), 0o666))
	if !stopAfter(f, 100*time.Millisecond, syscall.SIGTERM, "run", "-o", "unread") {
		t.Error("a run wrote to a pipe that nobody opened")
	}
}
