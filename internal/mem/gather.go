package mem

import "unsafe"

const (
	// nearBytes is about what a core's own cache holds. Look-ups in a larger array wait for memory.
	nearBytes = MiB
	// GatherReach is how many look-ups Gather has under way.
	GatherReach = 48
)

// Far reports whether look-ups in values are worth fetching ahead.
func Far[T Number](values []T) bool { return len(values) > nearBytes/int(unsafe.Sizeof(T(0))) }

// Gather looks up the values at some indexes, and returns them in into's memory, which may
// be that of the indexes. In a loop of their own, the cache misses overlap.
func Gather[T uint32 | uint64](into []T, indexes []uint32, values []T) []T {
	into = into[:len(indexes)]
	done := 0
	if len(indexes) > GatherReach && Far(values) {
		done = gatherAhead(unsafe.Pointer(&into[0]), &indexes[0], len(indexes)-GatherReach, unsafe.Pointer(&values[0]), len(values), unsafe.Sizeof(T(0)))
	}
	rest := into[done:]
	for k, index := range indexes[done:][:len(rest)] {
		rest[k] = values[index]
	}
	return into
}
