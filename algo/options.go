package algo

import (
	"fmt"
	"math"
	"time"

	"github.com/cdbn/cdbn/algo/internal/propagate"
	"github.com/cdbn/cdbn/internal/message"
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

// Objective is what refinement maximises at a given resolution.
type Objective string

// The objectives.
const (
	// Modularity compares the weight inside communities with that in a random graph.
	Modularity Objective = "modularity"
	// CPM is the constant Potts model. Its resolution is the least density, in weight
	// for each pair of nodes, at which nodes stay together.
	CPM Objective = "cpm"
)

// Options configures a run. The zero value runs G-CN.
type Options struct {
	// These options decide the result.

	Method    Method   // default GCN
	Seed      uint64   // the cdbn command's default is 1
	Schedule  Schedule // default Waves
	LPAcC     float64  // the weight of a common neighbour in LPAc; default 0.25
	MaxRounds int      // 0 runs until no node moves
	NoSplit   bool     // keep a label whole even if its nodes are not connected

	// Refine improves the method's result by Leiden steps, at a resolution that is
	// chosen from the graph. It cannot go with NoSplit.
	Refine bool
	// Resolution, if not 0, implies Refine and fixes its resolution. 1 is ordinary
	// modularity, and higher values give smaller communities.
	Resolution float64
	// Objective says what Resolution is the resolution of. The default is Modularity.
	// CPM needs a Resolution.
	Objective Objective
	// Communities, if not 0, implies Refine, and asks for exactly that many communities of
	// real size. Components that are too small to be among them stay beside them. Run fails
	// if the graph cannot be divided so. It cannot go with a Resolution.
	Communities int
	// Levels implies Refine, and also finds the coarser and finer levels of the graph.
	// It does not change the communities.
	Levels bool
	// MaxSize, if not 0, implies Refine. No community has more nodes.
	MaxSize int
	// MinSize, if not 0, implies Refine. A community of fewer nodes is joined to a
	// neighbour, if it has one with room for it.
	MinSize int
	// Components makes the communities the graph's connected components. Of the options that
	// decide the result, it can go only with Init, which then serves KeepNumbers and WriteMapping.
	Components bool
	// Fixed is the path of a file that gives some nodes labels. Every other node then gets one of
	// those, and each label is a community. It goes with no other option that decides the result.
	Fixed       string
	FixedFormat FixedFormat
	// Init is the path of an earlier result to start from, matched by node ID. Nodes
	// that it lacks start alone. With Refine, it takes the place of the method's result.
	Init string
	// KeepNumbers gives each community that lives on the number that it has in Init, and
	// every other community a number that Init does not use. It changes only the numbers.
	KeepNumbers bool

	// These do not change the result.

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
	// OnMessage, if not nil, gets what Notice gets, with a kind and fields.
	OnMessage func(Message)
	// Deliver, if not nil, gets the result while the run still has its
	// checkpoint. If it fails, the next run goes straight to that result.
	Deliver func(*Result) error

	// Cluster is how the cdbn command spreads a run over a cluster.
	//
	// Deprecated: This is for cdbn's own packages, and is not part of the API.
	Cluster *task.Cluster
}

const defaultLPAcC = 0.25

// Validate reports the first option that is wrong, or that cannot go with another.
// Run and LeastMemory call it too. Its messages name the cdbn command's flags, which
// are the names of the fields in lower case.
func (o Options) Validate() error {
	positive := func(x float64) bool { return x >= 0 && !math.IsInf(x, 0) } // 0 stands for the default
	if err := o.validateFixed(); err != nil {
		return err
	}
	r := o.resultOptions()
	switch {
	case !propagate.Known(string(r.Method)):
		return fmt.Errorf("there is no method %q", r.Method)
	case r.Schedule != Waves && r.Schedule != Random:
		return fmt.Errorf("there is no schedule %q", r.Schedule)
	case !positive(r.LPAcC):
		return message.Errorf("--lpac-c must be a number above 0")
	case r.MaxRounds < 0:
		return message.Errorf("--max-rounds must be at least 1")
	case !positive(r.Resolution):
		return message.Errorf("--resolution must be a number above 0")
	case r.Objective != "" && r.Objective != CPM:
		return fmt.Errorf("there is no objective %q", r.Objective)
	case r.Communities < 0:
		return message.Errorf("--communities must be at least 1")
	case r.Communities > 0 && (r.Resolution > 0 || r.Objective == CPM):
		return message.Errorf("--communities finds its own resolution of modularity, so it cannot go with --resolution or --objective cpm")
	case r.Objective == CPM && r.Resolution == 0:
		return message.Errorf("--objective cpm needs a --resolution: the least density of a community, such as 0.01")
	case r.MaxSize < 0 || r.MinSize < 0:
		return message.Errorf("--max-size and --min-size must be at least 1")
	case r.MaxSize > 0 && r.MinSize > r.MaxSize:
		return message.Errorf("--min-size %d is above --max-size %d", r.MinSize, r.MaxSize)
	case o.KeepNumbers && o.Init == "":
		return message.Errorf("--keep-numbers goes with --init, which names the result whose numbers are kept")
	case r.Refine && r.NoSplit:
		return message.Errorf("--no-split cannot go with --refine or the flags that imply it, whose communities are always connected")
	case r.Schedule == Random && o.Cluster != nil && o.Cluster.Tasks > 0:
		return message.Errorf("--schedule random visits one node at a time, so it cannot go with --slurm")
	}
	return o.validateComponents()
}
