package mem

import (
	"context"
	"sync/atomic"
	"unsafe"

	"github.com/cdbn/cdbn/internal/parallel"
)

// Populate makes the huge pages of an array from Make resident, and changes no value. It is for an
// array that workers will fill side by side. They would reach each page together, and the system
// would then clear one for each of them, and keep only the first.
func Populate[T Number](workers int, values []T) {
	data := Bytes(values)
	_, _ = parallel.Each(context.Background(), workers, (len(data)+hugePage-leastPadded)/hugePage, func(_, page int) error { // nothing can fail
		atomic.AddUint32((*uint32)(unsafe.Pointer(&data[page*hugePage])), 0)
		return nil
	})
}
