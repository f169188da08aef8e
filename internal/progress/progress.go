// Package progress carries news of a long job to its caller. Workers only bump
// a counter; one goroutine at a time calls back.
package progress

import (
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/cdbn/cdbn/internal/message"
)

const interval = 100 * time.Millisecond

// Event is the state of the current phase.
type Event struct {
	Phase  string // such as "read", "count" or "propagate"
	Detail string // such as "round 3"; may be empty
	Unit   string // what Done counts, such as "bytes" or "arcs"
	Done   int64
	Total  int64 // 0 when unknown
}

// Tracker follows one job through its phases.
type Tracker struct {
	onEvent  func(Event)
	listener func(message.Message)
	done     atomic.Int64
	stop     chan struct{}

	mu      sync.Mutex // serialises the callbacks
	current Event
	since   time.Time
	seconds map[string]float64
	warned  []message.Message
}

// New returns a Tracker, which must be closed. Either callback may be nil.
func New(onEvent func(Event), listener func(message.Message)) *Tracker {
	t := &Tracker{onEvent: onEvent, listener: listener, stop: make(chan struct{}), seconds: map[string]float64{}}
	if onEvent != nil {
		go t.tick()
	}
	return t
}

func (t *Tracker) tick() {
	ticker := time.NewTicker(interval)
	defer ticker.Stop()
	for {
		select {
		case <-t.stop:
			return
		case <-ticker.C:
			t.mu.Lock()
			t.report()
			t.mu.Unlock()
		}
	}
}

func (t *Tracker) report() {
	if t.onEvent != nil && t.current.Phase != "" {
		t.current.Done = t.done.Load()
		t.onEvent(t.current)
	}
}

// Start ends the current phase and begins another, at e.Done.
func (t *Tracker) Start(e Event) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.current.Phase != "" {
		t.report()
		t.seconds[t.current.Phase] += time.Since(t.since).Seconds()
	}
	t.current, t.since = e, time.Now()
	t.done.Store(e.Done)
	t.report()
}

// Add records n more units done. Any goroutine may call it.
func (t *Tracker) Add(n int64) { t.done.Add(n) }

// Listener joins the two callbacks of a package's options. Either may be nil.
func Listener(onText func(string), onMessage func(message.Message)) func(message.Message) {
	return func(m message.Message) {
		if onText != nil {
			onText(m.String())
		}
		if onMessage != nil {
			onMessage(m)
		}
	}
}

// Noticef tells the user something that is only news. See package message.
func (t *Tracker) Noticef(kind, format string, args ...any) {
	t.Say(message.Noticef(kind, format, args...))
}

// Warnf tells the user why the outcome may not be what they want.
func (t *Tracker) Warnf(kind, format string, args ...any) {
	t.Say(message.Warnf(kind, format, args...))
}

// Say passes on a notice or a warning.
func (t *Tracker) Say(m message.Message) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if m.Warning {
		t.warned = append(t.warned, m)
	}
	if t.listener != nil {
		t.listener(m)
	}
}

// Warnings returns those so far.
func (t *Tracker) Warnings() []message.Message {
	t.mu.Lock()
	defer t.mu.Unlock()
	return slices.Clone(t.warned)
}

// Close ends the last phase and returns the seconds spent in each. No event
// follows. It may be called again.
func (t *Tracker) Close() map[string]float64 {
	t.Start(Event{})
	select {
	case <-t.stop:
	default:
		close(t.stop)
	}
	return t.seconds
}
