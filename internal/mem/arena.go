// Package mem keeps a process within its memory budget.
//
// Large arrays live outside the Go heap, in an Arena. Their pages count from
// first use until Free and no longer, so a budget can be planned without
// touching the garbage collector's settings, which belong to the host program.
package mem

import (
	"sync"
	"unsafe"
)

// Number is an element type that holds no pointer.
type Number interface {
	~uint8 | ~uint16 | ~uint32 | ~uint64 | ~int16 | ~int32 | ~int64 | ~float32 | ~float64
}

// smallBytes is the size below which an array is not worth a system call.
const smallBytes = 16 << 10

const hugePage = 2 << 20

// Arena owns arrays that are freed together. The zero value is ready, and it
// is safe for concurrent use.
type Arena struct {
	mu      sync.Mutex
	regions [][]byte
	padding int64 // taken from the allowance
}

// Make returns n zeros that stay valid until a.Free. Reserving more than will
// be used is cheap: only the 2 MiB stretches that are touched become resident.
func Make[T Number](a *Arena, n int) []T { return MakeRecords[T](a, n) }

// MakeRecords is Make for a struct, which must hold no pointer.
func MakeRecords[T any](a *Arena, n int) []T {
	size := n * int(unsafe.Sizeof(*new(T)))
	if size < smallBytes {
		return make([]T, n)
	}
	padded, slack := size+takePadding(size), 0
	if padded >= hugePage {
		slack = hugePage
	}
	region, err := mapRegion(padded + slack)
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.padding += int64(padded - size); err != nil {
		return make([]T, n)
	}
	a.regions = append(a.regions, region)
	// Only whole huge pages are allowed, so that no more than the padded size can become resident.
	data := region
	if slack > 0 {
		data = region[-uintptr(unsafe.Pointer(unsafe.SliceData(region)))%hugePage:]
		preferHugePages(data[:padded/hugePage*hugePage])
	}
	return unsafe.Slice((*T)(unsafe.Pointer(unsafe.SliceData(data))), n)
}

// Free returns the arena's arrays to the system. The arena can be used again.
func (a *Arena) Free() {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, region := range a.regions {
		unmapRegion(region)
	}
	allowance.Add(a.padding)
	a.regions, a.padding = nil, 0
}

// Buffer is scratch space that grows on demand. The zero value is ready.
type Buffer[T Number] struct {
	arena Arena
	data  []T
}

// Take returns n elements of unspecified content, valid until the next Take or Free.
func (b *Buffer[T]) Take(n int) []T {
	if n > len(b.data) || b.data == nil {
		b.arena.Free()
		b.data = Make[T](&b.arena, n+min(n, 1<<14))
	}
	return b.data[:n]
}

// Free returns the buffer's memory to the system.
func (b *Buffer[T]) Free() {
	b.arena.Free()
	b.data = nil
}

// Bytes returns the memory of s, in the machine's byte order. Every supported
// machine is little-endian, as the file formats are.
func Bytes[T Number](s []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), len(s)*int(unsafe.Sizeof(T(0))))
}

// As returns the memory of s as values of another type. If that is wider, s must be aligned for it.
func As[To, From Number](s []From) []To {
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(s))), uintptr(len(s))*unsafe.Sizeof(From(0))/unsafe.Sizeof(To(0)))
}
