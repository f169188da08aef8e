package nearest

import "math"

// entry is a squared distance above a row's number. So entries sort by distance, and then by number.
type entry uint64

// noEntry fills the end of a list that is not full.
const noEntry = ^entry(0)

func entryOf(distance float32, id uint32) entry {
	return entry(math.Float32bits(distance))<<32 | entry(id)
}

func (e entry) id() uint32 { return uint32(e) }

// distance is infinite for noEntry.
func (e entry) distance() float32 {
	const infinity = 0x7f800000
	return math.Float32frombits(min(uint32(e>>32), infinity))
}

// list has the least entries that it was offered, in order. So it does not depend on the order of the offers.
type list []entry

func (l list) last() entry { return l[len(l)-1] }

func (l list) reset() {
	for i := range l {
		l[i] = noEntry
	}
}

func (l list) holds(id uint32) bool {
	for _, e := range l {
		if e.id() == id {
			return true
		}
	}
	return false
}

// insert takes an entry that l does not hold, and that is below its last.
func (l list) insert(e entry) {
	i := len(l) - 1
	for ; i > 0 && l[i-1] > e; i-- {
		l[i] = l[i-1]
	}
	l[i] = e
}

// merge offers l the entries of another list.
func (l list) merge(other list) {
	at := 0
	for _, e := range other {
		if e >= l.last() {
			return
		}
		for l[at] < e {
			at++
		}
		if l[at] != e {
			copy(l[at+1:], l[at:])
			l[at] = e
		}
	}
}

// lists are lists of k entries, one after the other.
type lists struct {
	entries []entry
	k       int
}

func (l lists) of(i int) list { return l.entries[i*l.k : (i+1)*l.k] }
