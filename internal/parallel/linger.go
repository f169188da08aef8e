package parallel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// A wave of a small graph takes about as long as waking a sleeping thread does.
// So a goroutine that runs out of work stays awake for a moment.
const lingerTime = 300 * time.Microsecond

// linger waits for ready without sleeping, for up to lingerTime.
func linger(ready func() bool) {
	for began := time.Now(); time.Since(began) < lingerTime; runtime.Gosched() {
		// Yielding takes a lock that all threads share, so look a few times first.
		for range 200 {
			if ready() {
				return
			}
		}
	}
}

var (
	// idle counts the lingering goroutines that nobody has claimed.
	idle atomic.Int64
	// jobs has a job for each one that is claimed.
	jobs = make(chan func(), mostThreads)
)

func claim() bool {
	for n := idle.Load(); n > 0; n = idle.Load() {
		if idle.CompareAndSwap(n, n-1) {
			return true
		}
	}
	return false
}

// start runs job on a goroutine that is lingering, or on a new one.
func start(job func()) {
	if claim() {
		jobs <- job
		return
	}
	go func() {
		for {
			job()
			idle.Add(1)
			linger(func() bool { return len(jobs) > 0 })
			select {
			case job = <-jobs:
				continue
			default:
			}
			// To leave, it claims itself. If it cannot, a job is on its way.
			if claim() {
				return
			}
			job = <-jobs
		}
	}()
}
