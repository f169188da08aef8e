package spool

import "slices"

// ChunkValues is how much of an Array is read or written at a time.
const ChunkValues = 1 << 16

// Array holds a value for each node, for a run that needs them only now and then. It
// is not safe for concurrent use.
type Array struct {
	spool  *Spool[uint32]
	places []Place
	length int
}

// NewArray returns an Array of that length, which must be filled before it is read.
// Whatever does not fit in memory goes to a file named after path.
func NewArray(path string, memory []uint32, length int) *Array {
	return &Array{spool: New(path, memory), length: length}
}

// Len returns the number of values.
func (a *Array) Len() int { return a.length }

// Empty makes room for Append to fill the Array again.
func (a *Array) Empty() { a.places, a.spool.used, a.spool.bytes = a.places[:0], 0, 0 }

// Append adds ChunkValues values, or the last ones.
func (a *Array) Append(chunk []uint32) error {
	place, err := a.spool.Put(chunk)
	a.places = append(a.places, place)
	return err
}

// Each shows fn the chunks in order, with the index of each one's first value.
func (a *Array) Each(fn func(first int, chunk []uint32) error) error {
	var buffer []uint32
	take := func(n int) []uint32 {
		buffer = slices.Grow(buffer[:0], n)[:n]
		return buffer
	}
	for i, place := range a.places {
		a.spool.FetchAfter(place)
		chunk, err := a.spool.Get(place, take)
		if err == nil {
			err = fn(i*ChunkValues, chunk)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Store replaces all the values.
func (a *Array) Store(values []uint32) error {
	a.Empty()
	for chunk := range slices.Chunk(values[:a.length], ChunkValues) {
		if err := a.Append(chunk); err != nil {
			return err
		}
	}
	return nil
}

// Load copies all the values.
func (a *Array) Load(into []uint32) error {
	return a.Each(func(first int, chunk []uint32) error {
		copy(into[first:], chunk)
		return nil
	})
}

// Close removes the file. It may be called again.
func (a *Array) Close() { a.spool.Close() }
