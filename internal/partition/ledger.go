package partition

import (
	"unsafe"

	"github.com/cdbn/cdbn/internal/mem"
)

// ledger keeps account of memory while files of unknown length are read.
//
// Once the budget is passed nothing more is stored, but reading goes on and is
// charged as if all that can no longer be looked up were new. The peak at the
// end is then a budget that works, even if the input was a pipe.
type ledger struct {
	budget int64
	used   int64
	moving int64 // the largest array yet that was held twice while it grew
	peak   int64
}

// charge adds bytes, which are negative for a release.
func (l *ledger) charge(bytes int64) {
	l.used += bytes
	l.peak = max(l.peak, l.used+l.moving)
}

// visit charges for scratch space that is released before anything else grows.
func (l *ledger) visit(bytes int64) { l.peak = max(l.peak, l.used+bytes) }

func (l *ledger) over() bool { return l.peak > l.budget }

// list is a growing array off the heap. When its ledger is over, it only counts.
type list[T mem.Number] struct {
	ledger *ledger
	items  []T
	len    int
	room   int
	arena  *mem.Arena
}

func (l *list[T]) bytes(n int) int64 { return int64(n) * int64(unsafe.Sizeof(T(0))) }

// reserve makes room for n items in all.
func (l *list[T]) reserve(n int) {
	if n <= l.room {
		return
	}
	l.ledger.moving = max(l.ledger.moving, l.bytes(l.room))
	l.ledger.charge(l.bytes(n - l.room))
	if l.room = n; l.ledger.over() {
		return
	}
	arena := new(mem.Arena)
	items := mem.Make[T](arena, n)[:l.len]
	copy(items, l.items)
	if l.arena != nil {
		l.arena.Free()
	}
	l.items, l.arena = items, arena
}

// extend lengthens the list to n items, with zeros, and reports whether they exist.
func (l *list[T]) extend(n int) bool {
	if n > l.room {
		l.reserve(max(n, l.room+l.room/4+1024))
	}
	if l.len = max(l.len, n); l.ledger.over() {
		return false
	}
	l.items = l.items[:l.len]
	return true
}

func (l *list[T]) push(item T) {
	if l.extend(l.len + 1) {
		l.items[l.len-1] = item
	}
}

// free empties the list, which can be used again.
func (l *list[T]) free() {
	if l.arena != nil {
		l.arena.Free()
	}
	l.ledger.charge(-l.bytes(l.room))
	*l = list[T]{ledger: l.ledger}
}
