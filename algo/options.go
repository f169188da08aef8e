package algo

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/cdbn/cdbn/internal/progress"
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
}

func (o Options) question() (question, error) {
	q := question{
		Method: cmp.Or(o.Method, GCN), Seed: o.Seed, Schedule: cmp.Or(o.Schedule, Waves),
		MaxRounds: o.MaxRounds, NoSplit: o.NoSplit,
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
	}
	return q, nil
}

// flags spells the question as the cdbn command takes it.
func (q question) flags() string {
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
	return strings.Join(words, " ")
}
