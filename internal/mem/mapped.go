package mem

import "os"

// Stride is the unit in which a MappedFile becomes resident. Touching a byte may bring in
// the rest of its stride, and nothing else.
const Stride = 256 * KiB

// MappedFile is a file that is mapped for reading. Its methods, except for Close, are safe
// to call while other goroutines read Data.
type MappedFile struct {
	// Data is valid until Close. Reading it faults if the disk fails or the file has
	// been cut short, so a reader needs debug.SetPanicOnFault.
	Data []byte
	file *os.File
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
	Fence(data)
	return &MappedFile{Data: data, file: file}, nil
}

// Fetch has the system start to read the bytes from lo up to hi into the file cache.
// That does not make them resident.
func (m *MappedFile) Fetch(lo, hi int) {
	if hi = min(hi, len(m.Data)); lo < hi {
		m.fetch(lo&^(os.Getpagesize()-1), hi)
	}
}

// Release takes the strides from first to last out of resident memory. They stay in the
// file cache, and come back when touched.
func (m *MappedFile) Release(first, last int) {
	m.release(first*Stride, min((last+1)*Stride, len(m.Data)))
}

// Close removes the mapping.
func (m *MappedFile) Close() {
	unmapFile(m.Data)
	_ = m.file.Close() // nothing was written
	m.Data = nil
}
