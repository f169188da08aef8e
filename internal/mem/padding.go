package mem

import "sync/atomic"

// The end of an array is in small pages, and each of those takes a fault on first use. On a graph
// of a few million edges that can be a tenth of the time. So a budget with room to spare lets
// Make pad arrays to whole huge pages.
const (
	allowanceBytes = 32 * MiB
	// roomyBytes is what a budget must have left over, to spare the allowance.
	roomyBytes = 16 * allowanceBytes
	// An end shorter than leastPadded takes less time than clearing a huge page.
	leastPadded = hugePage / 8
)

// allowance is the memory that padding may still take, in all the arenas of the process.
var allowance atomic.Int64

// AllowPadding gives Make a part of spare, the memory that a job does not need, if that is
// large. It returns the part, which the job must leave unused until it calls end.
func AllowPadding(spare int64) (taken int64, end func()) {
	if spare >= roomyBytes {
		taken = allowanceBytes
	}
	allowance.Add(taken)
	return taken, func() { allowance.Add(-taken) }
}

// takePadding returns how much to add to an array of that many bytes.
func takePadding(size int) int {
	if size%hugePage < leastPadded {
		return 0
	}
	padding := int64(hugePage - size%hugePage)
	for left := allowance.Load(); left >= padding; left = allowance.Load() {
		if allowance.CompareAndSwap(left, left-padding) {
			return int(padding)
		}
	}
	return 0
}
