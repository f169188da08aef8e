//go:build unix

package main

import (
	"bytes"
	"flag"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cdbn/cdbn/internal/testkit"
)

var kills = flag.Int("kills", 6, "how many times TestKillsLoseNothing kills each command")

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

// lasts runs cdbn, and returns the time across which to spread the kills.
func lasts(f testkit.Folder, args ...string) time.Duration {
	began := time.Now()
	f.Run(args...)
	return time.Since(began)
}

func litter(t *testing.T, dir string) (names []string) {
	for name := range testkit.Files(t, dir) {
		if strings.Contains(name, "tmp") || strings.Contains(name, ".partial") || strings.Contains(name, "/work/") {
			names = append(names, name)
		}
	}
	return names
}

var resumePoint = regexp.MustCompile(`resuming[^\n]*`)

// Each trial kills ingest and then run, at moments spread over their whole
// length, and has the same commands finish under another budget. make test-kills
// runs the long form.
func TestKillsLoseNothing(t *testing.T) {
	if testing.Short() {
		t.Skip("it drives the binary, which the race detector does not see")
	}
	f := testkit.NewFolder(t)
	f.Run("generate", "lfr", "--nodes", "90000", "--avg-degree", "24", "--mixing", "0.4", "-o", "g.txt")
	ingest := []string{"ingest", "g.txt", "--mem", "52MiB"}
	runs := [][]string{
		{"run", "--checkpoint-every", "20ms", "--mem", "52MiB"},
		{"run", "--checkpoint-every", "20ms"},
		{"run", "--checkpoint-every", "20ms", "--refine", "--mem", "52MiB"},
	}
	ingestTime := lasts(f, ingest...)
	runTimes, wants := make([]time.Duration, len(runs)), make([]string, len(runs))
	for i, run := range runs {
		testkit.Must(t, os.RemoveAll(f.Path("g.cdbn/counts")))
		runTimes[i], wants[i] = lasts(f, run...), f.Read("g.communities.tsv")
	}

	rng := rand.New(rand.NewPCG(1, 2))
	signals := []syscall.Signal{syscall.SIGKILL, syscall.SIGKILL, syscall.SIGINT, syscall.SIGKILL, syscall.SIGTERM}
	landed, resumedFrom := 0, map[string]int{}
	killAndFinish := func(trial int, whole time.Duration, args []string) {
		moment := time.Duration((float64(trial) + rng.Float64()) / float64(*kills) * float64(whole))
		if stopAfter(f, moment, signals[rng.IntN(len(signals))], args...) {
			landed++
		}
		other := [][]string{{"--mem", "1GB", "--threads", "3"}, {"--mem", "60MiB", "--threads", "1"}}[rng.IntN(2)]
		notice := resumePoint.FindString(f.Run(slices.Concat(args, other)...).Stderr)
		resumedFrom[args[0]+": "+regexp.MustCompile(`[0-9][0-9.,]*`).ReplaceAllString(notice, "N")]++
	}
	for trial := range *kills {
		for _, name := range []string{"g.cdbn", "g.communities.tsv"} {
			testkit.Must(t, os.RemoveAll(f.Path(name)))
		}
		i := trial % len(runs)
		killAndFinish(trial, ingestTime, ingest)
		killAndFinish(trial, runTimes[i], runs[i])
		if f.Read("g.communities.tsv") != wants[i] || len(litter(t, f.Dir)) > 0 {
			t.Fatalf("trial %d has another result, or leaves %v", trial, litter(t, f.Dir))
		}
	}
	t.Logf("%d of %d signals stopped a command", landed, 2**kills)
	for _, point := range slices.Sorted(maps.Keys(resumedFrom)) {
		t.Logf("%3d %s", resumedFrom[point], point)
	}
	if landed < *kills/2 {
		t.Error("too few signals came in time to show anything")
	}
}

// stuckRun starts a run that cannot finish, because nobody reads its result. It
// returns once the run is writing.
func stuckRun(t *testing.T, f testkit.Folder) *exec.Cmd {
	result, pipe, err := os.Pipe()
	testkit.Must(t, err)
	defer pipe.Close()
	t.Cleanup(func() { result.Close() })
	cmd := f.Command("run", "-o", "-")
	cmd.Stdout = pipe
	testkit.Must(t, cmd.Start())
	t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	_, err = result.Read(make([]byte, 1))
	testkit.Must(t, err)
	return cmd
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
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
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
