package algo

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"
	"unicode"

	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/task"
)

// Progress is the state of a run's current phase.
type Progress = progress.Event

// Schedule is the order in which boundary nodes are visited.
type Schedule string

// The schedules.
const (
	// Waves visits blocks of nodes in parallel, from disk.
	Waves Schedule = "waves"
	// Random is the paper's loop, one random node at a time. It uses one thread,
	// and the graph must fit in the budget.
	Random Schedule = "random"
)

// Options configures a run. The zero value runs G-CN.
type Options struct {
	// These decide the answer.

	Method    Method   // default GCN
	Seed      uint64   // the cdbn command's default is 1
	Schedule  Schedule // default Waves
	LPAcC     float64  // the weight of a common neighbour in LPAc; default 0.25
	MaxRounds int      // 0 runs until no node moves
	NoSplit   bool     // keep a label whole even if its nodes are not connected

	// Refine improves the method's result by Leiden steps, at a resolution that is
	// fitted to the graph. It cannot go with NoSplit.
	Refine bool
	// Resolution, if not 0, implies Refine and fixes its resolution. 1 is ordinary
	// modularity, and higher values give smaller communities.
	Resolution float64
	// Init is the path of an earlier result to start from, matched by node ID. Nodes
	// that it lacks start alone. With Refine, it takes the place of the method's result.
	Init string

	// These do not.

	// Memory bounds the resident memory, in bytes, of a process that does nothing
	// else. The default is half of what is available.
	Memory int64
	// Threads is the most threads to use. The default is one for each CPU.
	Threads int
	// CheckpointEvery is the time between checkpoints. The default is 30
	// seconds, or longer where they would take over 4% of the time.
	CheckpointEvery time.Duration
	// Restart discards the checkpoint of an earlier run with these options.
	Restart bool

	// Progress and Notice, if not nil, are called from one goroutine at a time.
	Progress func(Progress)
	Notice   func(string)
	// Deliver, if not nil, gets the result while the run still has its
	// checkpoint. If it fails, the next run goes straight to that result.
	Deliver func(*Result) error

	// Cluster is how the cdbn command spreads a run over a cluster. It is of an
	// internal type, and not part of the API.
	Cluster *task.Cluster
}

const defaultLPAcC = 0.25

// question is the part of Options that decides the answer. A checkpoint belongs
// to one question about one graph.
type question struct {
	Method    Method   `json:"method"`
	Seed      uint64   `json:"seed"`
	Schedule  Schedule `json:"schedule"`
	LPAcC     float64  `json:"lpac_c,omitempty"`
	MaxRounds int      `json:"max_rounds,omitempty"`
	NoSplit   bool     `json:"no_split,omitempty"`

	Refine     bool    `json:"refine,omitempty"`
	Resolution float64 `json:"resolution,omitempty"`
	// Init is the path of the earlier result until that is read, and then the
	// fingerprint of its content.
	Init string `json:"init,omitempty"`
}

func (o Options) question() (question, error) {
	q := question{
		Method: cmp.Or(o.Method, GCN), Seed: o.Seed, Schedule: cmp.Or(o.Schedule, Waves),
		MaxRounds: o.MaxRounds, NoSplit: o.NoSplit,
		Refine: o.Refine || o.Resolution != 0, Resolution: o.Resolution, Init: o.Init,
	}
	if !q.propagates() {
		q.Method, q.Schedule, q.MaxRounds = GCN, Waves, 0
	}
	if q.Method == LPAc {
		q.LPAcC = cmp.Or(o.LPAcC, defaultLPAcC)
	}
	switch _, known := rules[q.Method]; {
	case !known:
		return q, fmt.Errorf("there is no method %q", q.Method)
	case q.Schedule != Waves && q.Schedule != Random:
		return q, fmt.Errorf("there is no schedule %q", q.Schedule)
	case q.LPAcC < 0 || math.IsNaN(q.LPAcC) || math.IsInf(q.LPAcC, 0):
		return q, errors.New("the c of LPAc must be a positive number")
	case q.MaxRounds < 0:
		return q, errors.New("the limit on rounds cannot be negative")
	case q.Resolution < 0 || math.IsNaN(q.Resolution) || math.IsInf(q.Resolution, 0):
		return q, errors.New("the resolution must be a positive number")
	case q.Refine && q.NoSplit:
		return q, errors.New("refined communities are always connected, so refinement cannot go with NoSplit")
	}
	return q, nil
}

// propagates reports whether the method runs at all. It would undo an earlier
// refinement.
func (q question) propagates() bool { return !q.Refine || q.Init == "" }

// rule returns the method's rule, or one that needs nothing if the method does not run.
func (q question) rule() rule {
	if !q.propagates() {
		return rules[LPA]
	}
	return rules[q.Method]
}

// flags spells the question as the cdbn command takes it, given the path of any
// earlier result.
func (q question) flags(init string) string {
	words := []string{"--method " + string(q.Method), fmt.Sprint("--seed ", q.Seed)}
	add := func(applies bool, word ...any) {
		if applies {
			words = append(words, fmt.Sprint(word...))
		}
	}
	add(q.Schedule != Waves, "--schedule ", string(q.Schedule))
	add(q.LPAcC != 0, "--lpac-c ", q.LPAcC)
	add(q.MaxRounds != 0, "--max-rounds ", q.MaxRounds)
	add(q.NoSplit, "--no-split")
	add(q.Refine && q.Resolution == 0, "--refine")
	add(q.Resolution != 0, "--resolution ", q.Resolution)
	add(q.Init != "", "--init ", shellWord(init))
	return strings.Join(words, " ")
}

// shellWord quotes a path where a shell would not take it as it is.
func shellWord(path string) string {
	plain := func(c rune) bool {
		return unicode.IsLetter(c) || unicode.IsDigit(c) || strings.ContainsRune("/._-+:", c)
	}
	if strings.TrimFunc(path, plain) == "" {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
