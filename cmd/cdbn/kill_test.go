//go:build unix

package main

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/cdbn/cdbn/cmd/cdbn/internal/console"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/testkit"
)

var kills = flag.Int("kills", 1, "how many times TestKillsLoseNothing kills each phase")

// moment says when a command is to be killed: once it has spent that long in that phase.
type moment struct {
	Phase  string
	After  time.Duration
	Signal syscall.Signal
}

const (
	momentVariable = "CDBN_TEST_MOMENT"
	signalledMark  = "the moment has come"
)

// Some phases take a few milliseconds, which is too short to hit from another process.
// So the test program, when it is given a moment, acts as cdbn and signals itself.
func init() {
	k := &killer{Console: console.New(standardError())}
	if json.Unmarshal([]byte(os.Getenv(momentVariable)), &k.moment) == nil {
		actAsCommand = func() {
			ctx := onSignals()
			k.heard = ctx.Done()
			os.Exit(exitCode(k, execute(ctx, k, os.Args[1:])))
		}
	}
}

// killer is a display that follows the phases, and sends the signal at its moment.
type killer struct {
	*console.Console
	moment // After is what is left of it

	heard <-chan struct{} // closed once the command has caught a signal

	mu      sync.Mutex
	timer   *time.Timer // nil outside the phase
	entered time.Time
	once    sync.Once
}

func (k *killer) Progress(e progress.Event) {
	k.mu.Lock()
	defer k.mu.Unlock()
	switch inside := e.Phase == k.Phase; {
	case inside && k.After == 0:
		k.once.Do(k.send)
	case inside && k.timer == nil:
		k.entered, k.timer = time.Now(), time.AfterFunc(k.After, func() {
			k.mu.Lock()
			defer k.mu.Unlock()
			if k.timer != nil {
				k.once.Do(k.send)
			}
		})
	case !inside && k.timer != nil:
		k.timer.Stop()
		k.timer, k.After = nil, max(1, k.After-time.Since(k.entered))
	}
}

// send waits until the signal has taken effect. Its callers hold mu, so the command cannot
// enter another phase before that.
func (k *killer) send() {
	k.Notice(signalledMark)
	_ = syscall.Kill(os.Getpid(), k.Signal)
	<-k.heard
}

// killAt runs a command until a moment. It reports false if the phase ended first.
func killAt(f testkit.Folder, m moment, args []string) bool {
	program, err := os.Executable()
	testkit.Must(f.T, err)
	text, err := json.Marshal(m)
	testkit.Must(f.T, err)
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = f.Dir, append(os.Environ(), momentVariable+"="+string(text))
	o := f.Finish(cmd)
	// A command that is nearly done may finish in spite of a signal that it can catch.
	if !slices.Contains([]int{0, -1, 128 + int(m.Signal)}, o.Code) || strings.Contains(o.Stderr, "damaged") {
		f.T.Fatalf("%v at %+v: exit %d\n%s", args, m, o.Code, o.Stderr)
	}
	return strings.Contains(o.Stderr, signalledMark)
}

// victim is a command to kill, and what it does when it is left alone.
type victim struct {
	testkit.Folder
	args    []string
	seconds map[string]any // by phase
	want    string
}

// reset removes all that the command makes.
func (v *victim) reset() {
	made := []string{"g.communities.tsv", "g.cdbn/counts"}
	if v.args[0] != "run" {
		made = []string{"new.cdbn", "new.cdbn.update"}
	}
	for _, name := range made {
		testkit.Must(v.T, os.RemoveAll(v.Path(name)))
	}
	if v.args[0] == "update" {
		testkit.Must(v.T, os.CopyFS(v.Path("new.cdbn"), os.DirFS(v.Path("counted.cdbn"))))
	}
}

// outcome returns what the command has made. cdbn check ties a store's fingerprint to
// its content.
func (v *victim) outcome() string {
	if v.args[0] != "run" {
		v.Run("check", "new.cdbn")
		info := v.JSON("info", "new.cdbn")
		return fmt.Sprint(info["fingerprint"], info["triangles"])
	}
	return v.Read("g.communities.tsv")
}

// kill stops the command when that share of a phase has passed. If the phase is quicker
// this time, it tries an earlier moment.
func (v *victim) kill(phase string, share float64, signal syscall.Signal) {
	seconds, _ := v.seconds[phase].(float64)
	after := time.Duration(share * seconds * float64(time.Second))
	for _, after := range []time.Duration{after, after / 2, after / 8, 0} {
		if v.reset(); killAt(v.Folder, moment{phase, after, signal}, v.args) {
			return
		}
	}
	v.T.Fatalf("%v never reached the phase %s", v.args, phase)
}

var (
	resumePoint = regexp.MustCompile(`resuming[^\n]*`)
	figure      = regexp.MustCompile(`[0-9][0-9.,]*`)
)

// Every phase of ingest, run and update gets the same number of kills, however short it is,
// at moments spread evenly over its length. The real binary then finishes the same
// command under another budget. make test-kills runs the long form.
func TestKillsLoseNothing(t *testing.T) {
	if testing.Short() {
		t.Skip("it is too slow under the race detector")
	}
	f := testkit.NewFolder(t)
	// The commands that have a phase take turns at its kills, so the quickest run is first.
	nodes, commands := "20000", []string{
		"ingest g.txt --store new.cdbn --mem 52MiB",
		"ingest points.csv --vectors --store new.cdbn --mem 60MiB",
		"run g.cdbn --checkpoint-every 20ms --mem 52MiB",
		"run g.cdbn --checkpoint-every 20ms --levels --max-size 80 --min-size 20",
		"update new.cdbn --add more.txt --remove less.txt --mem 60MiB",
	}
	if *kills > 1 {
		nodes = "90000" // so that the stages spill more under the small budget
		commands = append(commands, "run g.cdbn --checkpoint-every 20ms --refine --mem 52MiB", "run g.cdbn --checkpoint-every 20ms")
	}
	f.Run("generate", "lfr", "--nodes", nodes, "--avg-degree", "24", "--mixing", "0.4", "-o", "g.txt")
	f.Write("points.csv", pointsText(min(3000**kills, 40_000), 8))
	f.Run("ingest", "g.txt")
	f.Run("run", "g.txt", "--store", "counted.cdbn", "--max-rounds", "1")
	f.Write("less.txt", []byte(strings.Join(strings.SplitAfter(f.Read("g.txt"), "\n")[:300], "")))
	f.Write("more.txt", []byte("1 2\n1 3\n2 3\n3 1000000\n"))
	victims := map[string][]*victim{} // by command and phase
	for _, command := range commands {
		v := &victim{Folder: f, args: strings.Fields(command)}
		v.reset()
		v.seconds, _ = f.JSON(v.args...)["phase_seconds"].(map[string]any)
		v.want = v.outcome()
		for phase := range v.seconds {
			// The short form leaves out the phases in which an update ingests its files.
			if *kills > 1 || v.args[0] != "update" || victims["ingest "+phase] == nil {
				victims[v.args[0]+" "+phase] = append(victims[v.args[0]+" "+phase], v)
			}
		}
	}
	for _, name := range []string{"ingest read", "ingest write", "ingest join", "run count", "run propagate", "run refine", "run write", "update rewrite", "update mend"} {
		if victims[name] == nil {
			t.Fatalf("there is no phase %q among %v", name, slices.Sorted(maps.Keys(victims)))
		}
	}

	rng := rand.New(rand.NewPCG(1, 2))
	signals := []syscall.Signal{syscall.SIGKILL, syscall.SIGKILL, syscall.SIGKILL, syscall.SIGINT, syscall.SIGKILL, syscall.SIGTERM}
	for _, name := range slices.Sorted(maps.Keys(victims)) {
		_, phase, _ := strings.Cut(name, " ")
		resumedFrom := map[string]int{}
		for trial := range *kills {
			v := victims[name][trial%len(victims[name])]
			v.kill(phase, (float64(trial)+rng.Float64())/float64(*kills), signals[rng.IntN(len(signals))])
			other := [][]string{{"--mem", "1GB", "--threads", "3"}, {"--mem", "60MiB", "--threads", "1"}}[rng.IntN(2)]
			notice := resumePoint.FindString(f.Run(slices.Concat(v.args, other)...).Stderr)
			resumedFrom[figure.ReplaceAllString(notice, "N")]++
			if v.outcome() != v.want || len(litter(t, f.Dir)) > 0 {
				t.Fatalf("%v, killed in the phase %s, has another result or leaves %v", v.args, phase, litter(t, f.Dir))
			}
		}
		t.Logf("%s: %v", name, resumedFrom)
	}
}
