package mem

import (
	"os"
	"sync/atomic"
)

// Stride is the unit in which a MappedFile becomes resident. Touching a byte may bring in
// the rest of its stride, and nothing else.
const Stride = 256 * KiB

// MappedFile is a file that is mapped for reading. Its methods, except for Close, are safe
// to call while other goroutines read what View gave them.
type MappedFile struct {
	data   []byte
	fenced []atomic.Bool // by stride
	file   *os.File
}

// MapFile maps the first size bytes of a file. The system does not read ahead in it, except
// as Fetch says: where the file cache is short, its guesses are dropped before their use.
func MapFile(path string, size int64) (*MappedFile, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	data, err := mapFile(file, int(size))
	if err != nil {
		_ = file.Close() // nothing was written
		return nil, &os.PathError{Op: "map", Path: path, Err: err}
	}
	return &MappedFile{data: data, fenced: make([]atomic.Bool, len(data)/Stride+1), file: file}, nil
}

// View returns the bytes from lo up to hi, which are valid until Close. Reading them faults if
// the disk fails or the file has been cut short, so a reader needs debug.SetPanicOnFault.
//
// Strides are fenced as they are first viewed. A store may have more files than can stay
// mapped, and fencing a whole file takes longer than decoding a block.
func (m *MappedFile) View(lo, hi int) []byte {
	for n := lo / Stride; n*Stride < hi; n++ {
		if !m.fenced[n].Load() {
			Fence(m.data[max(0, n-1)&^1*Stride : min((n+2)*Stride, len(m.data))])
			m.fenced[n].Store(true)
		}
	}
	return m.data[lo:hi]
}

// Fetch has the system start to read the bytes from lo up to hi into the file cache.
// That does not make them resident.
func (m *MappedFile) Fetch(lo, hi int) {
	if hi = min(hi, len(m.data)); lo < hi {
		m.fetch(lo&^(os.Getpagesize()-1), hi)
	}
}

// Release takes the strides from first to last out of resident memory. They stay in the
// file cache, and come back when touched.
func (m *MappedFile) Release(first, last int) {
	m.release(first*Stride, min((last+1)*Stride, len(m.data)))
}

// Close removes the mapping.
func (m *MappedFile) Close() {
	unmapFile(m.data)
	_ = m.file.Close() // nothing was written
	m.data = nil
}
