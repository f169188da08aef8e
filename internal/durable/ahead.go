package durable

import (
	"os"
	"runtime"
	"sync"
	"sync/atomic"
)

// aheadBytes is the least that is worth a sync of its own.
const aheadBytes = 1 << 20

// ahead syncs a file in the background while it grows, so that the sync which counts has little
// left to wait for. WillSync gets the data only as far as the disk's own cache. The zero value is ready.
type ahead struct {
	synced  int64
	busy    atomic.Bool
	running sync.WaitGroup
	err     error
}

// grown says that f has reached about that size. It never waits.
func (a *ahead) grown(f *os.File, size int64) {
	// Elsewhere a sync takes long however little there is, and may hold up writes.
	if runtime.GOOS != "linux" || size < a.synced+aheadBytes || a.busy.Load() || a.err != nil {
		return
	}
	a.synced = size
	a.busy.Store(true)
	a.running.Go(func() {
		defer a.busy.Store(false)
		a.err = f.Sync()
	})
}

// wait comes before the file's own sync, to which the system would not report an error again.
func (a *ahead) wait() error {
	a.running.Wait()
	return a.err
}
