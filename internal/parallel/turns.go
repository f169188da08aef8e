package parallel

import (
	"sync"
	"sync/atomic"
)

// Turns lets goroutines through one at a time, in the order of their numbers from 0. The
// zero value is ready.
type Turns struct {
	mu    sync.Mutex
	moved sync.Cond
	turn  atomic.Int64
}

// Wait returns once it is turn i, which lasts until Pass.
func (t *Turns) Wait(i int) {
	linger(func() bool { return t.turn.Load() == int64(i) })
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.moved.L == nil {
		t.moved.L = &t.mu
	}
	for t.turn.Load() != int64(i) {
		t.moved.Wait()
	}
}

// Pass ends the turn in hand.
func (t *Turns) Pass() {
	t.mu.Lock()
	t.turn.Add(1)
	t.mu.Unlock()
	t.moved.Broadcast()
}
