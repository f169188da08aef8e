package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// usage is what one process, or several in a row, took and said.
type usage struct {
	wall   float64
	busy   float64 // seconds, of all threads together
	peak   int64
	read   int64 // bytes, from the disk
	output []byte

	// From cdbn's --json.
	Nodes, Edges, Triangles int64
	Communities, Rounds     int
	Modularity, AMI         float64
	PairwiseF1              float64 `json:"pairwise_f1"`
	Resumed                 bool
	Seconds                 float64
	Phases                  map[string]float64 `json:"phase_seconds"`
	Slurm                   struct{ Steps int }
}

func (u usage) time() string   { return fmt.Sprintf("%.2f s", u.wall) }
func (u usage) memory() string { return mebibytes(u.peak) }

func mebibytes(size int64) string { return fmt.Sprintf("%.0f MiB", float64(size)/(1<<20)) }

// then returns the usage of u followed by next.
func (u usage) then(next usage) usage {
	next.wall, next.busy, next.peak = u.wall+next.wall, u.busy+next.busy, max(u.peak, next.peak)
	phases := map[string]float64{}
	maps.Copy(phases, u.Phases)
	for phase, seconds := range next.Phases {
		phases[phase] += seconds
	}
	next.Phases = phases
	return next
}

// byPhase lists the phases, longest first.
func (u usage) byPhase() string {
	var words []string
	for _, phase := range slices.SortedFunc(maps.Keys(u.Phases), func(a, b string) int { return int(1e6 * (u.Phases[b] - u.Phases[a])) }) {
		words = append(words, fmt.Sprintf("%s %.2f", phase, u.Phases[phase]))
	}
	return strings.Join(words, ", ")
}

// median returns the run of middle time, with the highest peak of any.
func median(runs []usage) usage {
	sorted := slices.SortedFunc(slices.Values(runs), func(a, b usage) int { return int(1e6 * (a.wall - b.wall)) })
	middle := sorted[len(sorted)/2]
	for _, run := range runs {
		middle.peak = max(middle.peak, run.peak)
	}
	return middle
}

// command returns a command that runs in the work folder.
func (b *bench) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Dir = b.Work
	return cmd
}

// measure runs cmd, and calls during, if that is not nil, once it has started.
// The peak is the kernel's, as /usr/bin/time shows it. It starts from this
// process's own, which therefore never holds a graph.
func measure(cmd *exec.Cmd, during func()) (usage, error) {
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	began := time.Now()
	if err := cmd.Start(); err != nil {
		return usage{}, err
	}
	if during != nil {
		during()
	}
	err := cmd.Wait()
	u := usage{wall: time.Since(began).Seconds(), peak: peakOf(cmd.ProcessState), read: readBy(cmd.ProcessState), output: stdout.Bytes()}
	if u.busy = (cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()).Seconds(); err != nil {
		return u, fmt.Errorf("%s: %w\n%s", cmd, err, &stderr)
	}
	return u, nil
}

func (b *bench) cdbnCommand(args ...string) *exec.Cmd {
	return b.command(b.Cdbn, append(args, "--json")...)
}

func measureJSON(cmd *exec.Cmd) (usage, error) {
	u, err := measure(cmd, nil)
	if err != nil {
		return u, err
	}
	return u, json.Unmarshal(u.output, &u)
}

func (b *bench) cdbn(args ...string) (usage, error) { return measureJSON(b.cdbnCommand(args...)) }

// The store and the result of the job in hand.
const (
	storeName  = "job.cdbn"
	resultName = "job.tsv"
)

// job goes from a text file to a result, with a new store.
func (b *bench) job(text string, both []string, runOnly ...string) (ingest, run usage, err error) {
	if err := b.remove(storeName, resultName); err != nil {
		return ingest, run, err
	}
	if ingest, err = b.cdbn(append([]string{"ingest", text, "--store", storeName}, both...)...); err != nil {
		return ingest, run, err
	}
	run, err = b.cdbn(slices.Concat([]string{"run", storeName, "-o", resultName}, both, runOnly)...)
	return ingest, run, err
}

// oneCommand is job as a single cdbn run FILE.
func (b *bench) oneCommand(text string, flags ...string) (usage, error) {
	if err := b.remove(storeName, resultName); err != nil {
		return usage{}, err
	}
	u, err := b.cdbn(append([]string{"run", text, "--store", storeName, "-o", resultName}, flags...)...)
	if err != nil {
		return u, err
	}
	// The phases that it reports are those after the ingest.
	ingest := u.Seconds
	for _, seconds := range u.Phases {
		ingest -= seconds
	}
	u.Phases["ingest"] = ingest
	return u, nil
}

// contender is one whole job to time.
type contender struct {
	name string
	run  func() (usage, error)
}

// inTurns runs each contender once, and then each again, so that a change in the
// machine's speed falls on all alike. It returns their medians.
func inTurns(repeats int, contenders ...contender) (map[string]usage, error) {
	runs, medians := map[string][]usage{}, map[string]usage{}
	for range max(repeats, 1) {
		for _, contender := range contenders {
			u, err := contender.run()
			if err != nil {
				return nil, err
			}
			runs[contender.name] = append(runs[contender.name], u)
			medians[contender.name] = median(runs[contender.name])
		}
	}
	return medians, nil
}

func hashOf(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	sum := sha256.New()
	_, err = io.Copy(sum, f)
	return string(sum.Sum(nil)), err
}

// diskBytes returns the space that the files below path take. They may come and
// go meanwhile.
func diskBytes(path string) (total int64) {
	_ = filepath.WalkDir(path, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil {
			if info, err := entry.Info(); err == nil {
				total += allocated(info)
			}
		}
		return nil
	})
	return total
}
