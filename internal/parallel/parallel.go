// Package parallel runs numbered items of work on a fixed number of workers.
package parallel

import (
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// mostThreads is beyond any machine, and keeps sums of shares from overflowing.
const mostThreads = 4096

// Threads returns asked, or the number of usable CPUs when asked is not positive.
func Threads(asked int) int {
	if asked > 0 {
		return min(asked, mostThreads)
	}
	return runtime.GOMAXPROCS(0)
}

// Each calls fn for items 0 to n-1, handing them out in order. The caller's
// goroutine is worker 0. Each stops handing out items at the first error or
// when ctx ends, and returns how many it handed out: all of those have returned.
// Of several errors it returns the lowest item's, whatever the timing.
func Each(ctx context.Context, workers, n int, fn func(worker, i int) error) (int, error) {
	var (
		next     atomic.Int64
		running  atomic.Int64
		failed   atomic.Bool
		mu       sync.Mutex
		firstErr error
		firstAt  = n
		group    sync.WaitGroup
	)
	work := func(worker int) {
		for !failed.Load() && ctx.Err() == nil {
			i := int(next.Add(1) - 1)
			if i >= n {
				return
			}
			if err := fn(worker, i); err != nil {
				failed.Store(true)
				mu.Lock()
				if i < firstAt {
					firstErr, firstAt = err, i
				}
				mu.Unlock()
			}
		}
	}
	for w := 1; w < min(workers, n); w++ {
		running.Add(1)
		group.Add(1)
		start(func() {
			defer group.Done()
			defer running.Add(-1)
			work(w)
		})
	}
	work(0)
	linger(func() bool { return running.Load() == 0 })
	group.Wait()

	done := min(int(next.Load()), n)
	if firstErr == nil && done < n {
		firstErr = context.Cause(ctx)
	}
	return done, firstErr
}

// Ordered is Each with a serial second step: after produce, the same worker
// calls consume, for one item at a time and in item order. No item is consumed
// after one that failed.
func Ordered(ctx context.Context, workers, n int, produce, consume func(worker, i int) error) (int, error) {
	var turns Turns
	broken := false // guarded by the turn
	return Each(ctx, workers, n, func(worker, i int) error {
		err := produce(worker, i)
		turns.Wait(i)
		defer turns.Pass()
		if err == nil && !broken {
			err = consume(worker, i)
		}
		broken = broken || err != nil
		return err
	})
}
