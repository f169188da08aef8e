package mem

import (
	"cmp"
	"io/fs"
	"os"
	"runtime"
	"sort"

	"github.com/pbnjay/memory"

	"github.com/cdbn/cdbn/internal/message"
)

// Units of memory.
const (
	KiB = 1 << 10
	MiB = 1 << 20
	GiB = 1 << 30
)

// Reserve returns the part of every budget that goes to the program itself: its
// code, the Go runtime, stacks, and a heap of small objects with its garbage.
// A stage divides what is left.
func Reserve() int64 {
	// The runtime has caches and a collector's thread for each CPU that it may use.
	// The first few are busy, and so cost more than the rest.
	extra := int64(max(0, runtime.GOMAXPROCS(0)-FreeCPUs))
	return 26*MiB + 96*KiB*extra + 160*KiB*min(extra, 12)
}

// FreeCPUs is how many CPUs the least Reserve covers.
const FreeCPUs = 4

// Budget returns asked or, when asked is not positive, half of the memory
// available to the process, container limits included.
func Budget(asked int64) int64 {
	if asked > 0 {
		return asked
	}
	const ifUnknown = 2 * GiB
	return defaultBudget(cmp.Or(systemAvailable(), int64(memory.TotalMemory()), ifUnknown), os.DirFS("/"))
}

// defaultBudget is positive even in a full container, since 0 would ask for the default again.
func defaultBudget(system int64, root fs.FS) int64 {
	return max(min(system, cgroupAvailable(root))/2, MiB)
}

// TooSmallError reports a budget that cannot work, with one that does.
type TooSmallError struct {
	Budget, Need int64
	Job          string // completes "too little to ..."
}

func (e *TooSmallError) Error() string { return e.Message().Text }

// Message gives the sizes in bytes.
func (e *TooSmallError) Message() message.Message {
	return message.Noticef("too-little-memory", "a memory budget of %s{budget} is too little to %s: use --mem %s{need} or more",
		message.Spelled{Text: Format(e.Budget), Value: e.Budget}, e.Job, message.Spelled{Text: Flag(e.Need), Value: e.Need})
}

// Require returns a *TooSmallError if budget is below need.
func Require(budget, need int64, job string) error {
	if budget < need {
		return &TooSmallError{Budget: budget, Need: need, Job: job}
	}
	return nil
}

// Workers returns how many workers, up to threads, a stage should have, given
// the least memory that it needs with each number. Workers after the first get
// at most half of what the budget leaves over, and data gets the rest.
func Workers(threads int, budget int64, need func(workers int) int64) int {
	limit := (budget + need(1)) / 2
	return 1 + sort.Search(threads-1, func(extra int) bool { return need(extra+2) > limit })
}
